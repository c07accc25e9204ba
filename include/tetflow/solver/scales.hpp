#pragma once

#include <span>

#include "tetflow/fem/measures.hpp"

namespace tetflow {

/// The sizes of a flow and of its equations' terms, per unit mass. They make tolerances free of units.
struct Scales {
  double speed = 0;         // the largest
  double pressure = 0;      // the largest, over density
  double viscosity = 0;     // kinematic, at a typical shear rate
  double velocity = 0;      // that at which momentum spreads: by the flow, by viscosity and by the forcing
  double acceleration = 0;  // of the momentum equation's terms
  double inverse_step = 0;
};

/// Weights with which the 2-norm of a residual is its size relative to the equations' terms.
class ResidualNorm {
 public:
  ResidualNorm(const Space& space, const Measures& measures, int stages);

  void set_scales(const Scales& scales);

  /// out = W in, and out = W⁻¹ in, times a factor. `in` may be `out`.
  void weigh(std::span<const double> in, double factor, std::span<double> out) const;
  void unweigh(std::span<const double> in, double factor, std::span<double> out) const;

  /// Collective: the norm below which rounding hides the residual of a flow with these scales.
  [[nodiscard]] double rounding_floor(const Scales& scales) const;

 private:
  const Space& space_;
  const Measures& measures_;
  int stages_;
  std::vector<double> nodal_, inverse_nodal_;
  double momentum_ = 1, continuity_ = 1;
};

}  // namespace tetflow
