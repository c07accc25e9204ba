#pragma once

#include "tetflow/fem/constraints.hpp"
#include "tetflow/fem/surface.hpp"
#include "tetflow/flow/settings.hpp"

namespace tetflow {

/// Collective: refuses conditions that do not cover each facet of the boundary exactly once.
void check_conditions(const Mesh& mesh, const std::vector<BoundarySettings>& conditions);

/// Collective: joins the points of periodic boundaries.
Identification identify_points(const Mesh& mesh, const std::vector<BoundarySettings>& conditions);

struct Boundary {
  BoundarySettings settings;
  Surface surface;
};

/// The boundary conditions on a space, and the values that they prescribe at its nodes.
class Boundaries {
 public:
  /// The conditions must have passed `check_conditions`. Walls turn with the `frames` of their cells' region sets.
  Boundaries(const Space& space, const FlowSettings& flow, std::vector<std::optional<TurningFrame>> frames);

  /// Takes other values for conditions of the same kinds.
  void revise(const std::vector<BoundarySettings>& conditions) {
    for (Index b = 0; b < count(conditions); ++b) boundaries_[b].settings = conditions[b];
  }

  [[nodiscard]] const std::vector<Boundary>& all() const { return boundaries_; }
  [[nodiscard]] const Constraints& constraints() const { return *constraints_; }

  /// Collective: gives `field` the prescribed velocities at this time.
  void prescribe(double time, std::span<double> field) const;

  /// Of a wall, at a point of one of its cells.
  [[nodiscard]] Point wall_velocity(const BoundarySettings& wall, Index cell, const Point& position, double time) const;

  /// The nodes at which the boundary with this index prescribes its velocity, or its pressure.
  [[nodiscard]] const std::vector<Index>& held_nodes(int boundary) const { return held_[boundary].nodes; }

  /// Collective: the outward flux through each boundary. A periodic one has none.
  [[nodiscard]] std::vector<double> fluxes(std::span<const double> field) const;
  [[nodiscard]] std::vector<double> local_fluxes(std::span<const double> field) const;  // this rank's shares

 private:
  /// The nodes at which one condition wins over the others that meet there.
  struct Held {
    std::vector<Index> nodes;
    std::vector<Point> profile;  // of a flow-rate inlet, carrying a unit flux inward
  };

  const Space& space_;
  std::vector<std::optional<TurningFrame>> frames_;
  std::vector<Boundary> boundaries_;
  std::vector<Held> held_;
  std::vector<Index> resting_, slipping_;
  std::vector<std::pair<Index, Point>>
      turning_;  // the nodes of walls that turn, with what they hold of their velocities
  std::optional<Constraints> constraints_;
};

/// Collective: whether it is a wall. A given velocity makes one, a moving one, where next to nothing crosses it.
bool is_wall(const Mesh& mesh, const FlowSettings& flow, const Boundary& boundary);

/// Collective: the groups of all walls.
std::vector<int> wall_groups(const Mesh& mesh, const FlowSettings& flow, const Boundaries& boundaries);

/// The flow rate into the domain that a flow-rate boundary asks for.
double requested_rate(const BoundarySettings& inlet, double time);

}  // namespace tetflow
