#pragma once

#include "tetflow/flow/flow_domain.hpp"

namespace tetflow {

/// What the transported fields do to the flow, evaluated at the cells' samples ahead of the cell loops: buoyancy, and a
/// factor on the viscosity.
class FieldEffects {
 public:
  /// The domain must outlive it.
  explicit FieldEffects(const FlowDomain& domain) : domain_(&domain) {}

  /// Evaluates them in some batches, weakened by `divisor`. `model` has the other body forces.
  void follow(const CellModel& model, const State& state, double time, double divisor, std::span<const Index> batches);

  /// Points a model at them.
  void give_to(CellModel& model) const;

  /// Of the buoyancy, on this rank.
  [[nodiscard]] double largest() const { return largest_; }

  /// The buoyancy at a node, for each degree of temperature.
  [[nodiscard]] Point buoyancy_per_degree(Index node, double time) const;

 private:
  const FlowDomain* domain_;
  std::vector<double> nodal_;  // a mixed field of the buoyancy and the factor's logarithm
  std::vector<Pack> force_, factors_;
  double largest_ = 0;
};

/// Collective: the viscosity at the fields' usual values. One that is not positive over their given range is refused,
/// and so is one that is not a law in the shear rate times a factor in the fields.
Expression usual_viscosity(const FlowSettings& settings, const TransportedFields& fields,
                           const std::vector<double>& usual);

/// The factor on the viscosity at a point of a surface.
inline double viscosity_factor(const Space& space, const CellModel& model, const SurfacePoint& point) {
  return model.log_factors.empty() ? 1 : std::exp(field_at(space, model.log_factors, point.cell, point).scalar);
}

}  // namespace tetflow
