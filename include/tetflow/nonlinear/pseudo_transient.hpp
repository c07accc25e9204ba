#pragma once

#include "tetflow/nonlinear/nonlinear_solver.hpp"

namespace tetflow {

/// An equation that can be relaxed in pseudo time. Its Jacobian's action must come from differences.
class RelaxableEquation : public Equation {
 public:
  /// Takes the sizes of the loaded point for the norm, and for those below.
  virtual void follow_scales() = 0;

  /// For each unknown, its mass over its own time scale.
  [[nodiscard]] virtual std::vector<double> inertia() const = 0;

  /// For each unknown, the largest of these values at its own node and the nodes next to it.
  [[nodiscard]] virtual std::vector<double> largest_nearby(std::span<const double> values) const = 0;

  /// Shortens the entries of a step that would take their unknowns too far. The next iterate is `x` less `step`.
  virtual void limit_step(std::span<const double> x, std::span<double> step) const = 0;
};

/// Pseudo-transient continuation (Kelley and Keyes, SIAM Journal on Numerical Analysis 35, 1998): each iteration is one
/// Newton step of backward Euler in local time steps, which grow as long as the linearisation holds.
std::unique_ptr<NonlinearSolver> make_pseudo_transient(RelaxableEquation& equation);

}  // namespace tetflow
