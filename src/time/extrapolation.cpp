#include "tetflow/time/extrapolation.hpp"

#include "tetflow/common/dense.hpp"

namespace tetflow {

std::vector<double> value_weights(const std::deque<Level>& levels, int number, double time, int first) {
  std::vector<double> weights(number, 1);
  for (int i = 0; i < number; ++i) {
    for (int j = 0; j < number; ++j)
      weights[i] *= i == j ? 1 : (time - levels[first + j].time) / (levels[first + i].time - levels[first + j].time);
  }
  return weights;
}

std::vector<double> slope_weights(const std::vector<double>& times) {
  std::vector<double> weights(times.size());
  for (int i = 1; i < count(times); ++i) {
    weights[i] = 1 / (times[i] - times[0]);
    for (int j = 1; j < count(times); ++j) weights[i] *= i == j ? 1 : (times[0] - times[j]) / (times[i] - times[j]);
    weights[0] -= weights[i];
  }
  return weights;
}

State weighted_sum(const std::deque<Level>& levels, std::span<const double> weights) {
  // In pieces that stay in the cache, so that each level is read once.
  constexpr std::size_t piece = 1024;
  const std::size_t size = levels[0].state.size();
  State sum;
  sum.reserve(size);
  for (std::size_t first = 0; first < size; first += piece) {
    const std::size_t end = std::min(first + piece, size);
    sum.resize(end);
    for (int i = 0; i < count(weights); ++i) {
      const double* level = levels[i].state.data();
#pragma omp simd
      for (std::size_t k = first; k < end; ++k) sum[k] += weights[i] * level[k];
    }
  }
  return sum;
}

namespace {

constexpr int most_terms = kept_levels - 2;

/// Row k has the weights of what one more level adds to the polynomial through k + 1 of them, from `first` on.
Matrix<double, most_terms, kept_levels> term_weights(const std::deque<Level>& levels, int first, int terms,
                                                     double time) {
  Matrix<double, most_terms, kept_levels> rows{};
  for (int k = 0; k < terms; ++k) {
    const std::vector<double> more = value_weights(levels, k + 2, time, first);
    const std::vector<double> fewer = value_weights(levels, k + 1, time, first);
    for (int i = 0; i < k + 2; ++i) rows[k][first + i] = more[i] - (i <= k ? fewer[i] : 0);
  }
  return rows;
}

/// The shares of those terms that would have foretold the newest level best, by least squares. There are none
/// where it came as a surprise, as after a jump in the data.
std::vector<double> fitted_shares(const StateLayout& layout, const std::deque<Level>& levels, int terms) {
  constexpr Index stride = 17;  // a sample of the nodes is enough to fit by
  // This draws the shares to 1, the plain polynomial, where the terms are alike and the fit cannot tell them apart.
  constexpr double regularisation = 1e-3;
  const auto rows = term_weights(levels, 1, terms, levels[0].time);
  Matrix<double, most_terms, most_terms + 1> products{};  // of the terms with each other, and with what they all miss
  double last_change = 0;
  for (Index node = 0; node < layout.space.owned(); node += stride) {
    for (int component = 0; component < layout.width; ++component) {
      if (component == layout.algebraic) continue;
      Vec<double, kept_levels> values{};
      for (int i = 0; i < terms + 2; ++i)
        values[i] = levels[i].state[layout.first + at(node, layout.width) + component];
      const Vec<double, most_terms> sizes = rows * values;
      const double missed = values[0] - values[1] - sum_over<most_terms>([&](int k) { return sizes[k]; });
      products += outer(sizes, append(sizes, missed));
      last_change += std::pow(values[0] - values[1], 2);
    }
  }
  mpi::Reductions together;
  together.sum(products);
  together.sum(last_change);
  together.run();
  constexpr double sudden = 10;  // times the change that the step before led to expect
  if (last_change > sudden * sudden * products[0][0]) return {};
  std::vector<double> left;
  std::vector<double> shares;
  for (int k = 0; k < terms; ++k) {
    products[k][k] = products[k][k] > 0 ? (1 + regularisation) * products[k][k] : 1;
    left.insert(left.end(), products[k].entries, products[k].entries + terms);
    shares.push_back(products[k][most_terms]);
  }
  solve_dense(std::move(left), shares);
  constexpr double largest_departure = 3;  // noise and oscillations need less
  if (!std::ranges::all_of(shares, [](double departure) { return std::abs(departure) <= largest_departure; }))
    return {};
  for (double& share : shares) share += 1;
  return shares;
}

}  // namespace

std::vector<double> guess_weights(const StateLayout& layout, const std::deque<Level>& levels, int most, double time) {
  most = std::min(most, kept_levels);
  if (most <= 3) return value_weights(levels, std::min(most, 2), time);
  const int terms = most - 2;
  const std::vector<double> shares = fitted_shares(layout, levels, terms);
  if (shares.empty()) return value_weights(levels, 2, time);
  const auto rows = term_weights(levels, 0, terms, time);
  std::vector<double> weights(terms + 1);
  weights[0] = 1;
  for (int k = 0; k < terms; ++k) {
    for (int i = 0; i <= terms; ++i) weights[i] += shares[k] * rows[k][i];
  }
  return weights;
}

}  // namespace tetflow
