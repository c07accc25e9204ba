#pragma once

#include <vector>

#include "tetflow/common/tensor.hpp"

namespace tetflow {

/// A nodal field, which global unknowns may follow.
using State = std::vector<double>;

/// out = a x + b y. `out` may be `x` or `y`.
inline void combine(State& out, double a, const State& x, double b, const State& y) {
  out.resize(x.size());
#pragma omp simd
  for (std::size_t i = 0; i < x.size(); ++i) out[i] = a * x[i] + b * y[i];
}

inline constexpr int most_stages = 2;
using StageMatrix = Matrix<double, most_stages>;

/// All that a time scheme tells the equations. The unknowns are the states X at one or two times within the step, and
/// the rate at stage s is Σₜ rate_matrix[s][t] Xₜ + rate_offset.
struct StepEquations {
  struct Stage {
    double time = 0;
    double inverse_step = 0;  // 0 in a steady solve
    State rate_offset;
    State guess;  // it has the prescribed values
  };

  std::vector<Stage> stages;
  StageMatrix rate_matrix{};
  StageMatrix test_rate{};  // [s][t]: the derivative in time of stage s's test function at stage t, with their weights
  double step = 0;
  double share_of_step = 1;  // at which the last stage lies
};

}  // namespace tetflow
