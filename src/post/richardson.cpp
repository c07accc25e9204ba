#include "tetflow/post/richardson.hpp"

#include <algorithm>
#include <cmath>

namespace tetflow {
namespace {

constexpr double lowest_order = 0.5;
constexpr double safety = 2;

}  // namespace

ConvergenceVerdict judge_convergence(std::span<const double> values, double noise, const ExpectedOrders& orders) {
  const auto change = [&](std::size_t back) {
    return values[values.size() - 1 - back] - values[values.size() - 2 - back];
  };
  const double last = change(0);
  const double before = change(1);
  if (std::ranges::all_of(values.last(2), [&](double value) { return std::abs(value) <= noise; }))
    return {Convergence::zero};
  if (std::abs(last) <= noise && std::abs(before) <= std::exp2(orders.highest) * noise) return {Convergence::constant};
  if (last * before < 0) return {Convergence::oscillating};
  const double order = std::log2(std::abs(before / last));
  if (!(order >= lowest_order)) return {Convergence::too_slow};
  if (order > orders.highest) return {Convergence::too_fast};

  double relied_on = std::min(order, orders.trusted);
  if (values.size() > 3) relied_on = std::min(relied_on, std::log2(std::max(change(2) / before, 2.0)));
  // The estimate starts from the earlier change, since the last may be small by chance.
  const double ratio = std::exp2(relied_on);
  const double error = safety * std::abs(before) / (ratio * (ratio - 1)) + noise;
  return {Convergence::regular, Extrapolation{order, values.back() + last / (std::exp2(order) - 1), error}};
}

}  // namespace tetflow
