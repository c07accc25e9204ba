#pragma once

#include "tetflow/flow/body_force.hpp"
#include "tetflow/flow/flow_history.hpp"

namespace tetflow {

/// The force of the fluid on each node of a part of the boundary: what the momentum equations leave over there, less
/// the share of the boundaries around its rim. That is far more accurate than integrating the stress.
class WallLoads {
 public:
  struct Load {
    Index node;
    Point position;
    Point total, pressure;  // the second is the part of the first that the pressure causes
  };

  /// Collective. The domain must outlive it.
  WallLoads(const FlowDomain& domain, const std::vector<int>& groups);

  [[nodiscard]] const Surface& surface() const { return surface_; }

  /// This rank's shares, ghosts included.
  [[nodiscard]] std::vector<Load> local_loads(const FlowHistory& history) const;

 private:
  /// The force per unit density that the cells next to the surface need at each of their nodes to hold the flow.
  [[nodiscard]] std::vector<double> cell_reactions(const FlowHistory& history, const Potential& potential) const;

  mutable BodyForce force_;  // which keeps its samples
  const FlowDomain* domain_;
  Surface surface_;
  std::vector<Index> nodes_, batches_;
  std::vector<Point> positions_;
  std::vector<SurfacePoint> rim_;

  struct PressureWeight {
    Index row, column;
    Point normal;  // ∫ φ φ n
  };
  std::vector<PressureWeight> pressure_weights_;
};

}  // namespace tetflow
