#pragma once

#include "tetflow/fem/measures.hpp"
#include "tetflow/flow/boundary/wall_function.hpp"
#include "tetflow/flow/turbulence/turbulence_kernel.hpp"
#include "tetflow/time/time_history.hpp"

namespace tetflow {

using TurbulenceValues = Vec<double, most_turbulence_variables>;

/// What a turbulence model knows of a domain: its variables' place in a state, its walls and its inflow. Solving does
/// not change it.
class Turbulence {
 public:
  /// Collective. The arguments must outlive it. In a state, the variables follow each other from `first` on.
  Turbulence(const Space& space, const FlowSettings& flow, const Boundaries& boundaries, std::size_t first);

  /// Whether anything adds to the viscosity, on any rank.
  [[nodiscard]] bool has_eddy_viscosity() const { return has_eddy_viscosity_; }

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] int variables() const { return count(names_); }
  [[nodiscard]] std::size_t state_size() const { return at(space_.size(), variables()); }
  [[nodiscard]] StateLayout layout(int variable) const {
    return {space_, 1, std::nullopt, 0, first_ + at(space_.size(), variable)};
  }
  template <class S>
  [[nodiscard]] auto in(S& state, int variable) const {
    return std::span(state).subspan(layout(variable).first, space_.size());
  }

  /// Collective: whether a state has values of them. A new one has zeros.
  [[nodiscard]] bool is_set(const State& state) const;

  [[nodiscard]] const Constraints& constraints() const { return *constraints_; }

  /// Gives a state the values on the walls.
  void prescribe(double viscosity, State& state) const;

  /// ln ω at a wall's node, and its slope by k.
  [[nodiscard]] Dual<double> wall_log_omega(Index node, double k, double viscosity) const;

  /// A Reynolds-averaged model's at a node, with this shear rate there, and its slope by one of the variables.
  [[nodiscard]] Dual<double> eddy_viscosity(const State& state, Index node, double shear_rate, double viscosity,
                                            int variable = 0) const;

  /// The variables of this eddy viscosity and k.
  [[nodiscard]] TurbulenceValues values_for(double eddy_viscosity, double k, double viscosity) const;

  /// A boundary that fluid may enter through. What enters brings the given turbulence, as an upwind flux.
  struct Opening {
    const BoundarySettings* settings;
    std::vector<SurfacePoint> points;
    std::optional<double> duct_radius;  // of an inlet with a developed profile
  };
  [[nodiscard]] const std::vector<Opening>& openings() const { return openings_; }
  [[nodiscard]] TurbulenceValues entering(const Opening& opening, const Point& position, double wall_distance,
                                          double time, double speed, double viscosity) const;

  /// The cell loops' input but for the rates and the zones. `friction_velocities` gets a part of it.
  [[nodiscard]] TurbulenceInput input(const State& state, const WallFlow& flow,
                                      std::vector<Pack>& friction_velocities) const;

  std::vector<double> wall_distances;  // far beyond the domain where it has no wall

  /// The same off the walls, and on them a share of the next node's. Between the nodes ω falls off as its inverse.
  std::vector<double> offset_distances;
  bool has_walls = false;

 private:
  /// A cell that touches a wall function.
  struct WallCell {
    Index place;  // among the batches' lanes
    const BoundarySettings* wall;
    int on_wall;  // one of its nodes
  };

  void measure_walls();
  void find_wall_cells();
  void find_openings();
  [[nodiscard]] double friction_velocity_in(const WallCell& cell, const WallFlow& flow) const;

  const Space& space_;
  const FlowSettings& flow_;
  const Boundaries& boundaries_;
  std::size_t first_;
  bool has_wall_function_, has_eddy_viscosity_;
  std::vector<std::string> names_;
  std::vector<double> log_offset_distances_;
  std::vector<WallCell> wall_cells_;
  std::vector<Opening> openings_;
  std::optional<Constraints> constraints_;
};

/// Collective: the mean of the shear rate over the cells around each node.
std::vector<double> nodal_shear_rates(const Space& space, const Measures& measures, const State& state);

}  // namespace tetflow
