#pragma once

#include "tetflow/flow/flow_domain.hpp"

namespace tetflow {

/// What the transported fields and turbulence do to the flow, evaluated at the cells' samples ahead of the cell loops:
/// buoyancy, a factor on the viscosity, and the eddy viscosity.
class FieldEffects {
 public:
  /// The domain must outlive it.
  explicit FieldEffects(const FlowDomain& domain) : domain_(&domain) {}

  /// Evaluates them in some batches, the first two weakened by `divisor`. `model` has the other body forces.
  void follow(const CellModel& model, const State& state, double time, double divisor, std::span<const Index> batches);

  /// Points a model at them.
  void give_to(CellModel& model) const;

  [[nodiscard]] SampledCoefficient eddy_viscosity() const {
    return {eddies_.empty() ? nullptr : eddies_.data(), projected_eddies_.data(), places_.data()};
  }

  /// What that came from. It refers to the state that was followed.
  [[nodiscard]] const TurbulenceInput& turbulence_input() const { return turbulence_input_; }

  /// Of the buoyancy, on this rank.
  [[nodiscard]] double largest() const { return largest_; }

  /// The buoyancy at a node, for each degree of temperature.
  [[nodiscard]] Point buoyancy_per_degree(Index node, double time) const;

 private:
  void follow_fields(const CellModel& model, const State& state, double time, double divisor,
                     std::span<const Index> batches);
  void follow_turbulence(const State& state, double time, std::span<const Index> batches);
  [[nodiscard]] std::span<const double> log_factors() const {
    return std::span(nodal_).first(factors_.empty() ? 0 : nodal_.size());
  }

  const FlowDomain* domain_;
  std::vector<double> nodal_;  // a mixed field of the buoyancy and the factor's logarithm
  std::vector<Pack> force_, factors_;
  double largest_ = 0;
  TurbulenceInput turbulence_input_;
  std::vector<Pack> friction_velocities_, eddies_, projected_eddies_;
  std::vector<Index> places_;
};

/// Gives a mixed field the logarithm of the factor on the viscosity, over `divisor`, as its scalar. Unless the
/// viscosity follows transported fields, it does nothing.
void write_log_factors(const FlowDomain& domain, const State& state, double divisor, std::vector<double>& field);

/// The fluid's own kinematic viscosity at each node, at no shear.
std::vector<double> nodal_viscosities(const FlowDomain& domain, const State& state);

/// Collective: the viscosity at the fields' usual values. One that is not positive over their given range is refused,
/// and so is one that is not a law in the shear rate times a factor in the fields.
Expression usual_viscosity(const FlowSettings& settings, const TransportedFields& fields,
                           const std::vector<double>& usual);

/// The factor on the viscosity at a point of a surface.
inline double viscosity_factor(const Space& space, const CellModel& model, const SurfacePoint& point) {
  return model.log_factors.empty() ? 1 : std::exp(field_at(space, model.log_factors, point.cell, point).scalar);
}

}  // namespace tetflow
