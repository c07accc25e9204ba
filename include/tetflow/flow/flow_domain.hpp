#pragma once

#include "tetflow/flow/boundary/periodic_drive.hpp"
#include "tetflow/flow/cell_kernel.hpp"
#include "tetflow/flow/reference_pressure.hpp"
#include "tetflow/flow/turbulence/turbulence.hpp"
#include "tetflow/flow/zones.hpp"
#include "tetflow/transport/transported_fields.hpp"

namespace tetflow {

/// A fluid with its boundary conditions on a space. Solving does not change it, and it is all that post-processing
/// needs. A state on it is a mixed field of velocity and reduced pressure, then the transported fields, then the
/// turbulence model's variables, then the pressure in each windkessel outlet's capacitance and each periodic drive's
/// pressure drop. Every function is collective.
class FlowDomain {
 public:
  /// The spaces must outlive it.
  FlowDomain(const Embedding& fluid, const FlowSettings& flow);
  FlowDomain(const FlowDomain&) = delete;
  FlowDomain& operator=(const FlowDomain&) = delete;
  ~FlowDomain() = default;

  /// Takes other values for the settings. The methods, the kinds of boundary and the density must stay, as must the
  /// transported fields and the regions, and a body force must be uniform.
  void revise(const FlowSettings& flow);

  [[nodiscard]] StateLayout layout() const {
    return {space, mixed_width(space), scalar_component(space), count(drives)};
  }
  [[nodiscard]] std::size_t field_size() const { return at(space.size(), mixed_width(space)); }
  [[nodiscard]] std::size_t first_circuit() const {
    return field_size() + transported.state_size() + turbulence.state_size();
  }
  [[nodiscard]] std::size_t state_size() const { return first_circuit() + circuit_outlets().size(); }

  /// The boundaries whose pressures follow the field in a state: the windkessels, and then the drives.
  [[nodiscard]] std::vector<const BoundarySettings*> circuit_outlets() const;

  [[nodiscard]] std::span<const double> pressure_drops(const State& state) const {
    return std::span(state).last(drives.size());
  }
  [[nodiscard]] std::span<double> pressure_drops(State& state) const { return std::span(state).last(drives.size()); }

  /// The terms in the cells, with no step and no force.
  [[nodiscard]] CellModel cell_model() const;

  [[nodiscard]] bool keeps_subscale() const {
    return settings.time && settings.discretization.stabilization == Stabilization::supg_pspg;
  }
  [[nodiscard]] int subscale_width() const {
    return subscale_moments(space.dimension, space.mesh.order) * space.dimension;
  }

  /// Gives a state the prescribed values at this time.
  void prescribe(double time, State& state) const;

  /// Gives the mid-edge nodes of a linear pressure their values.
  void fill_linear_pressure(State& state) const;
  /// That, and gives a closed domain a mean pressure of zero.
  void complete_pressure(State& state) const;

  const Embedding embedding;
  const Space& space;  // of the fluid
  FlowSettings settings;
  const Measures measures;
  const LazyPattern pattern;
  Boundaries boundaries;
  const std::vector<PeriodicDrive> drives;
  const PressureLevel pressure_level;
  ReferencePressure reference_pressure;
  const Zones zones;
  const TransportedFields transported;
  const std::vector<double> usual_values;  // of those fields, at which `viscosity` holds
  Viscosity viscosity;
  const WallFunction wall_function{space, boundaries};
  const Turbulence turbulence;

 protected:
  std::vector<std::array<Index, 2>> edge_ends_;  // where the pressure is linear on quadratic cells
};

}  // namespace tetflow
