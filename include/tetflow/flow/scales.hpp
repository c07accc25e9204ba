#pragma once

#include <span>

#include "tetflow/fem/measures.hpp"
#include "tetflow/nonlinear/equation.hpp"

namespace tetflow {

/// The sizes of a flow and of its equations' terms, per unit mass. They make tolerances free of units.
struct Scales {
  double speed = 0;         // the largest
  double flux = 0;          // the mean speed times the volume, over the domain's diameter
  double pressure = 0;      // the largest reduced one, over density
  double viscosity = 0;     // kinematic, at a typical shear rate
  double driven_speed = 0;  // what the given pressures and forces could drive
  double forcing = 0;       // their acceleration
  double velocity = 0;      // that at which momentum spreads, by the flow and by viscosity
  double acceleration = 0;  // of the flow's own terms in the momentum equation; in a fluid at rest, of the forcing
  double inverse_step = 0;

  [[nodiscard]] NormScales of_norm() const { return {speed, acceleration, flux, velocity, inverse_step}; }
};

/// Weights with which the 2-norm of a residual is its size relative to the equations' terms.
class ResidualNorm {
 public:
  ResidualNorm(const Space& space, const Measures& measures, int stages);

  /// `drag` is empty, or has the rate at which a porous medium slows the fluid at each node.
  void set_scales(const NormScales& scales, const std::vector<double>& drag = {});

  /// out = W in, and out = W⁻¹ in, times a factor. `in` may be `out`.
  void weigh(std::span<const double> in, double factor, std::span<double> out) const;
  void unweigh(std::span<const double> in, double factor, std::span<double> out) const;

  /// Collective: the sum of the continuity equations, which is the flux that a weighted residual leaves unbalanced.
  [[nodiscard]] double local_net_source(std::span<const double> weighted) const;

  /// Collective: the norm below which rounding hides the residual of a flow with these scales.
  [[nodiscard]] double rounding_floor(const Scales& scales) const;

 private:
  [[nodiscard]] double continuity_weight(Index row) const { return std::max(nodal_[row] * continuity_, per_flux_); }

  [[nodiscard]] double terms_of(Index row) const { return with_drag_.empty() ? 1 : with_drag_[row]; }

  const Space& space_;
  const Measures& measures_;
  int stages_;
  std::vector<double> nodal_, inverse_nodal_;
  std::vector<double> with_drag_;  // of each row, if any: the momentum equation's terms over those of open fluid
  double momentum_ = 1, continuity_ = 1;
  double per_flux_ = 0;  // the least weight of a continuity equation
};

}  // namespace tetflow
