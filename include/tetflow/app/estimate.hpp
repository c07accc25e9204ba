#pragma once

#include "tetflow/flow/reynolds.hpp"
#include "tetflow/simulation/problem.hpp"

namespace tetflow {

/// What a case tells of its flow before anything is solved.
struct Estimate {
  /// Collective.
  explicit Estimate(Problem& problem);

  /// Lines for the log, with the Reynolds and CFL numbers.
  [[nodiscard]] std::string text() const;

  double peak_time = 0;         // at which the given velocities are largest
  State peak;                   // the first state, with those velocities
  double speed = 0;             // the largest to expect
  bool speed_is_given = false;  // or else only a pressure or a force drives the flow, and it is a rough bound
  Reynolds reynolds;
  std::optional<double> cfl;
  std::vector<std::string> field_lines;  // with the Péclet, Prandtl and Rayleigh numbers

  struct Wall {
    const BoundarySettings* settings;
    double y_plus;  // of its first nodes, in the mean
  };
  std::vector<Wall> walls;  // if the flow is turbulent, or likely to be
};

std::string format_y_plus(double y_plus);

}  // namespace tetflow
