#pragma once

#include "tetflow/flow/cell_kernel.hpp"
#include "tetflow/flow/settings.hpp"

namespace tetflow {

/// The porous and turning regions of a fluid, as the cell loops take them.
class Zones {
 public:
  /// Collective: it refuses a turning region whose border with the other fluid does not turn into itself.
  Zones(const Space& space, const FlowSettings& settings);

  /// Whether there is any, on any rank.
  [[nodiscard]] bool exist() const { return exist_; }

  /// Of each batch, or null.
  [[nodiscard]] const Zone* data() const { return zones_.empty() ? nullptr : zones_.data(); }

  /// Collective: the rate of drag at each node along its easiest axis, at this viscosity and speed. It is empty if none
  /// is porous.
  [[nodiscard]] std::vector<double> nodal_drag(double viscosity, double speed) const;

 private:
  const Space* space_;
  bool exist_, has_drag_;
  std::vector<Zone> zones_;
  std::vector<std::vector<Pack>> frame_velocities_;  // of each batch
};

/// For each of a mesh's region sets, its turning frame, or none.
std::vector<std::optional<TurningFrame>> frames_of_sets(const Mesh& mesh, const std::vector<RegionSettings>& regions);

}  // namespace tetflow
