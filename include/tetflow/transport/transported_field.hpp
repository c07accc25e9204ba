#pragma once

#include "tetflow/fem/cell_pattern.hpp"
#include "tetflow/fem/measures.hpp"
#include "tetflow/time/time_history.hpp"
#include "tetflow/transport/transport_boundaries.hpp"
#include "tetflow/transport/transport_kernel.hpp"

namespace tetflow {

/// What transported fields need to know of a flow's domain. All of it must outlive them.
struct TransportSetting {
  const Embedding& fluid;
  const Measures& measures;    // of the fluid
  const LazyPattern& pattern;  // likewise
  int stages;
  bool has_linear_pressure;
  std::vector<Passage> passages;  // of each of the case's boundaries
  WallLayers wall_layers;
};

/// The temperature in fluid and solids, or a scalar in the fluid: its space, materials and conditions. Solving does not
/// change it.
class TransportedField {
 public:
  /// Collective. In a state, its values start at `first`.
  TransportedField(const TransportSetting& setting, TransportSettings own, const std::vector<RegionSettings>& regions,
                   std::size_t first);

  [[nodiscard]] StateLayout layout() const { return {space, 1, std::nullopt, 0, first_}; }
  [[nodiscard]] std::span<const double> in(const State& state) const {
    return {state.data() + first_, at(space.size(), 1)};
  }
  [[nodiscard]] std::span<double> in(State& state) const { return {state.data() + first_, at(space.size(), 1)}; }

  /// Its value at a node of the fluid.
  [[nodiscard]] double on_fluid(const State& state, Index node) const {
    return state[first_ + embedding.node_in_whole(node)];
  }

  /// Collective: its values, where the nodes of a wall function have the wall's own, and not the fluid's beside it.
  [[nodiscard]] std::vector<double> with_wall_values(double time, const State& state) const;

  /// Of its owned nodes.
  [[nodiscard]] Extremes local_extremes(const State& state) const;

  [[nodiscard]] const CellPattern& pattern() const { return (own_pattern_ ? *own_pattern_ : fluid_pattern_).get(); }
  [[nodiscard]] const Material& material_of(Index batch) const { return materials_[space.batches.region_sets[batch]]; }

  [[nodiscard]] const Material& material_in(Index cell) const { return materials_[space.mesh.cell_region_sets[cell]]; }

  /// The terms in the cells, but for the nodal source. `rate` is null in a steady solve. It holds until the next call.
  [[nodiscard]] TransportModel model(double time, const State& state, const State* rate, const Pack* carrier) const;

  /// This rank's extremes of the regions' sources.
  [[nodiscard]] Extremes local_region_sources(double time) const;

  const Embedding embedding;  // of the fluid in its space
  const Space& space;
  const Measures measures;
  const TransportSettings settings;
  const TransportBoundaries boundaries;

 private:
  void take_regions(const std::vector<RegionSettings>& regions);
  void sample_region_sources(double time) const;

  std::size_t first_;
  bool has_linear_pressure_;
  const LazyPattern& fluid_pattern_;
  std::optional<LazyPattern> own_pattern_;
  std::vector<Material> materials_;                      // of each region set
  std::vector<std::vector<Expression>> region_sources_;  // likewise
  mutable std::vector<Pack> source_samples_;
  mutable Extremes source_extremes_;
  mutable std::optional<double> sampled_at_;
};

}  // namespace tetflow
