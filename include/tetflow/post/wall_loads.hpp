#pragma once

#include "tetflow/post/goal.hpp"
#include "tetflow/post/level_model.hpp"

namespace tetflow {

/// The force of the fluid on each node of a part of the boundary: what the momentum equations leave over there, less
/// the share of the boundaries around its rim. That is far more accurate than integrating the stress.
class WallLoads {
 public:
  struct Load {
    Index node;
    Point total, pressure;  // the second is the part of the first that the pressure causes
  };

  struct Resultant {
    Point total{}, pressure{}, torque{};
  };

  /// From a node's load to its force, and to its moment about the origin.
  struct Lever {
    Matrix<double, 3> force, moment;
  };

  /// Collective. The domain must outlive it.
  WallLoads(const FlowDomain& domain, const std::vector<int>& groups);

  [[nodiscard]] const Surface& surface() const { return surface_; }
  [[nodiscard]] const std::vector<Index>& nodes() const { return nodes_; }
  /// A weighted sum of the components of the resultant about the origin. The loads must outlive it.
  [[nodiscard]] Goal goal(const Resultant& weights) const;

  /// This rank's shares, ghosts included.
  [[nodiscard]] std::vector<Load> local_loads(const FlowHistory& history) const;

  [[nodiscard]] Resultant local_resultant(const FlowHistory& history, const Point& centre) const;

 private:
  [[nodiscard]] CellModel model_at(const FlowHistory& history) const;
  /// Calls `add(i, force)` for each force per unit density that the boundaries around the rim bear at `nodes_[i]`.
  template <class F>
  void for_each_rim_share(const CellModel& model, const State& state, const F& add) const;

  mutable LevelModel model_;  // which keeps its samples
  const FlowDomain* domain_;
  Surface surface_;
  std::vector<Index> nodes_, batches_;
  std::vector<Lever> levers_;
  std::vector<SurfacePoint> rim_;

  struct PressureWeight {
    Index row, column;
    Point normal;  // ∫ φ φ n
  };
  std::vector<PressureWeight> pressure_weights_;
};

}  // namespace tetflow
