#include "tetflow/transport/transport_equation.hpp"

namespace tetflow {
namespace {

std::deque<TransportSystem> systems_of(const TransportedFields& fields, const std::vector<int>& numbers,
                                       const Bounds& bounds, PosedStep& step, int stages) {
  std::deque<TransportSystem> systems;
  for (const int number : numbers) systems.emplace_back(fields, number, bounds, step, stages);
  return systems;
}

}  // namespace

TransportEquation::TransportEquation(const TransportedFields& fields, std::vector<int> numbers, const Bounds& bounds,
                                     PosedStep& step, int stages, bool is_steady)
    : numbers_(std::move(numbers)),
      step_(step),
      is_steady_(is_steady),
      systems_(systems_of(fields, numbers_, bounds, step, stages)) {
  for (const int number : numbers_) {
    for (const int used : fields[number].settings.source.used_fields()) {
      if (std::ranges::count(numbers_, used) == 0) continue;
      // In a time step the first guess is near, and Newton's method needs no care.
      has_reactions_ = is_steady;
      has_cross_terms_ = has_cross_terms_ || used != number;
    }
  }
}

Equation::Traits TransportEquation::traits() const {
  std::size_t unknowns = 0;
  for (const TransportSystem& system : systems_) unknowns += system.unknowns();
  return {.unknowns = unknowns,
          .is_steady = is_steady_,
          .has_cheap_residual = has_cross_terms_,
          .may_be_nonsmooth = true,
          .prefix = "transport_"};
}

void TransportEquation::write_unknowns(const std::vector<State>& states, std::span<double> x) const {
  for_each(systems_,
           [&](const TransportSystem& system, std::size_t first) { system.write_unknowns(states, x.subspan(first)); });
}

bool TransportEquation::rescale(double speed) {
  constexpr double least_share = 0.3;  // costs under a digit
  bool were_too_large = false;
  for (TransportSystem& system : systems_) {
    const double before = system.terms();
    system.rescale(speed);
    were_too_large = were_too_large || system.terms() < least_share * before;
  }
  return were_too_large;
}

void TransportEquation::load(std::span<const double> x) {
  loaded_.assign(x.begin(), x.end());
  for_each(systems_,
           [&](TransportSystem& system, std::size_t first) { system.load(x.subspan(first, system.unknowns())); });
}

bool TransportEquation::has_loaded(std::span<const double> x) const {
  return !mpi::any(!std::ranges::equal(x, loaded_));
}

void TransportEquation::residual(std::span<double> out) {
  for_each(systems_, [&](TransportSystem& system, std::size_t first) { system.residual(out.subspan(first)); });
  is_limited_ = mpi::any(std::ranges::any_of(systems_, &TransportSystem::is_limited));
  has_backflow_ = std::ranges::any_of(systems_, &TransportSystem::has_backflow);
}

void TransportEquation::weigh(std::span<const double> in, double factor, std::span<double> out) const {
  for_each(systems_, [&](const TransportSystem& system, std::size_t first) {
    const std::size_t rows = system.unknowns();
    for (std::size_t row = 0; row < rows; ++row) out[first + row] = factor * system.weight(row) * in[first + row];
  });
}

void TransportEquation::unweigh(std::span<const double> in, double factor, std::span<double> out) const {
  for_each(systems_, [&](const TransportSystem& system, std::size_t first) {
    const std::size_t rows = system.unknowns();
    for (std::size_t row = 0; row < rows; ++row) out[first + row] = factor / system.weight(row) * in[first + row];
  });
}

double TransportEquation::rounding_floor() const {
  double sum = 0;
  for (const TransportSystem& system : systems_) sum += system.local_rounding();
  return std::sqrt(mpi::sum(sum));
}

std::vector<double> TransportEquation::unknown_sizes() const {
  std::vector<double> sizes;
  for (const TransportSystem& system : systems_) sizes.push_back(system.size());
  return sizes;
}

double TransportEquation::local_share(std::span<const double> change, std::span<const double> sizes) const {
  double largest = 0;
  std::size_t kind = 0;
  for_each(systems_, [&](const TransportSystem& system, std::size_t first) {
    largest =
        std::max(largest, Equation::local_share(change.subspan(first, system.unknowns()), sizes.subspan(kind++, 1)));
  });
  return largest;
}

double TransportEquation::distance(std::span<const double> a, std::span<const double> b) const {
  std::vector<double> change(a.size());
  std::ranges::transform(a, b, change.begin(), std::minus());
  return mpi::max(local_share(change, unknown_sizes()));
}

}  // namespace tetflow
