#pragma once

#include "tetflow/app/problem.hpp"
#include "tetflow/solver/reynolds.hpp"

namespace tetflow {

/// What a case tells of its flow before anything is solved.
struct Estimate {
  /// Collective. The solver must have posed the present state.
  explicit Estimate(const Problem& problem);

  /// Lines for the log, with the Reynolds and CFL numbers.
  [[nodiscard]] std::string text() const;

  double peak_time = 0;         // at which the given velocities are largest
  State peak;                   // the first state, with those velocities
  double speed = 0;             // the largest to expect
  bool speed_is_given = false;  // or else only a pressure or a force drives the flow, and it is a rough bound
  Reynolds reynolds;
  std::optional<double> cfl;
};

}  // namespace tetflow
