#pragma once

#include "tetflow/common/expression.hpp"
#include "tetflow/fem/space.hpp"

namespace tetflow {

/// A quadratic function whose gradient is the part of a body force that a pressure can balance: gravity, the
/// acceleration of a frame, a centrifugal force.
struct Potential {
  Point centre{};
  Point slope{};
  Matrix<double, 3> curvature{};
  bool is_whole_force = true;  // nothing is left of the force but what acts along periodic directions

  [[nodiscard]] double operator()(const Point& position) const {
    return dot(position - centre, slope + 0.5 * (curvature * (position - centre)));
  }
  [[nodiscard]] Point gradient(const Point& position) const { return slope + curvature * (position - centre); }
  [[nodiscard]] bool is_zero() const { return slope == Point{} && curvature == Matrix<double, 3>{}; }
};

/// Collective: the projector onto the directions in which the space is not periodic.
Matrix<double, 3> across_periods(const Space& space);

/// Collective: the potential of the force's mean, and of its linear part too if that leaves next to nothing. It does
/// not vary in the directions that `across` removes.
Potential fit_potential(const Mesh& mesh, const Matrix<double, 3>& across, const VectorExpression& force, double time);

}  // namespace tetflow
