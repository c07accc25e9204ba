#pragma once

#include <optional>
#include <span>

namespace tetflow {

enum class Convergence {
  regular,
  zero,         // within the noise of zero
  constant,     // the changes are lost in the noise
  oscillating,  // the changes differ in sign
  too_slow,     // they hardly shrink, or grow
  too_fast,     // they shrink faster than the method can make them, so errors cancel by chance
};

/// The orders that a method can show.
struct ExpectedOrders {
  double trusted;  // the error estimate relies on no more than this
  double highest;
};

struct Extrapolation {
  double order;
  double value;
  double error;  // of the last value, with a factor of safety
};

struct ConvergenceVerdict {
  Convergence kind;
  std::optional<Extrapolation> extrapolation;  // where the convergence is regular
};

/// Richardson extrapolation of three or more values, each from a mesh twice as fine as the one before. The last three
/// decide; a fourth can only widen the error. `noise` is what the solver's tolerance leaves uncertain in a value.
ConvergenceVerdict judge_convergence(std::span<const double> values, double noise, const ExpectedOrders& orders);

}  // namespace tetflow
