#pragma once

#include "tetflow/fem/constraints.hpp"
#include "tetflow/fem/embedding.hpp"
#include "tetflow/fem/surface.hpp"
#include "tetflow/time/step_equations.hpp"
#include "tetflow/transport/settings.hpp"

namespace tetflow {

/// What the flow does at a boundary.
enum class Passage { closed, open, periodic };

/// The flow beside one point of a wall function.
struct WallLayer {
  double friction_velocity, viscosity;
};

/// Those at all points of the boundary with this name, in a state at a time.
using WallLayers = std::function<std::vector<WallLayer>(const std::string&, const State&, double)>;

/// A point of a surface, with the nodes of its cell in a transported field's space. Where fluid may pass, `cell` is
/// that of the fluid's mesh.
struct TransportSample : SurfacePoint {
  std::array<Index, simplex::most_nodes> at_nodes;

  using Shapes = Vec<double, simplex::most_nodes>;
  [[nodiscard]] double value_of(std::span<const double> field) const { return value_of(field, shape); }
  [[nodiscard]] double value_of(std::span<const double> field, const Shapes& shapes) const;
  [[nodiscard]] double normal_slope_of(std::span<const double> field) const;
};

/// The points of a surface on the part's mesh, for a field on the whole.
std::vector<TransportSample> as_samples(const Embedding& embedding, const std::vector<SurfacePoint>& points);

/// The least and the largest of some values.
struct Extremes {
  double lowest = 1e300, highest = -1e300;

  void include(double value) { *this = {std::min(lowest, value), std::max(highest, value)}; }
  [[nodiscard]] bool is_empty() const { return lowest > highest; }
  [[nodiscard]] double range() const { return std::max(highest - lowest, 0.0); }
  [[nodiscard]] double magnitude() const { return is_empty() ? 0 : std::max(-lowest, highest); }

  /// Collective.
  [[nodiscard]] Extremes over_ranks() const;
};

/// The boundary conditions of one transported field. Its terms are over the fluid's capacity.
class TransportBoundaries {
 public:
  struct Side {
    TransportCondition condition;
    Passage passage;
    Surface surface;                      // on the field's space
    std::vector<TransportSample> points;  // unless it is closed, and holds its nodes or does nothing
    std::vector<MatchingPoint> matching;  // of each point, under a wall function

    /// The shape functions of the place whose value decides what passes at a point.
    [[nodiscard]] const TransportSample::Shapes& sensed(Index point) const {
      return matching.empty() ? points[point].shape : matching[point].shape;
    }

    /// Fluid that enters there brings the mean of what leaves there. That keeps backflow stable, at any level.
    [[nodiscard]] bool recirculates() const { return passage == Passage::open && !condition.value; }
  };

  /// What the flow brings to each side.
  struct Crossing {
    std::vector<double> speeds;  // outward, at the points of a side that recirculates
    double entering = 0;         // the value that comes in there
    bool has_backflow = false;
    std::vector<double> conductances;  // between a wall function's points and their matching points

    /// The weight of a point in the mean that enters, per area. Where next to nothing leaves, the values at which fluid
    /// enters stand in.
    [[nodiscard]] double weight_in_mean(Index point) const {
      constexpr double share_of_inflow = 1e-3;
      return std::max(speeds[point], -share_of_inflow * speeds[point]);
    }

    /// What the fluid that enters at a point takes from the field there, per area, and its slope by the value.
    [[nodiscard]] Dual<double> mixing(Index point, double value) const {
      return has_backflow ? std::max(-speeds[point], 0.0) * (Dual<double>{value, 1} - entering) : Dual<double>{};
    }
  };

  /// Collective. The field lives on the whole of `embedding`. There is a passage for each condition.
  TransportBoundaries(const Embedding& embedding, const TransportSettings& settings,
                      const std::vector<Passage>& passages, WallLayers wall_layers);

  [[nodiscard]] const std::vector<Side>& sides() const { return sides_; }
  [[nodiscard]] const Constraints& constraints() const { return *constraints_; }
  [[nodiscard]] bool is_held(Index node) const { return holders_[node] >= 0; }

  void prescribe(double time, std::span<double> values) const;

  /// Collective. `flow` starts with a mixed field on the fluid.
  [[nodiscard]] std::vector<Crossing> crossings(double time, const State& flow, std::span<const double> values) const;

  /// Not collective: the same for a flow that is a little different, with the values that enter held.
  [[nodiscard]] std::vector<Crossing> with_speeds_of(const State& flow, std::vector<Crossing> crossings) const;
  /// What a side's flux or transfer conducts out at a point, per area, and its slope by the value there.
  [[nodiscard]] Dual<double> conducted(const Side& side, const TransportSample& point, double time, double value) const;

  /// The same for the `sensed` value, through a wall function if there is one.
  [[nodiscard]] Dual<double> conducted(const Side& side, const Crossing& crossing, Index point, double time,
                                       double sensed) const;

  /// The value on the wall itself, at a point of a wall function.
  [[nodiscard]] double wall_value(const Side& side, const Crossing& crossing, Index point, double time,
                                  std::span<const double> values) const;

  /// Calls `visit(point, sensed, loss)` at each point with a term, where `loss` is that term times the point's area.
  template <class F>
  void for_each_term(double time, std::span<const double> values, const std::vector<Crossing>& crossings,
                     const F& visit) const {
    for (Index s = 0; s < count(sides_); ++s) {
      const Side& side = sides_[s];
      if (!side.condition.flux && !side.condition.transfer && side.matching.empty() && !crossings[s].has_backflow)
        continue;
      for (Index p = 0; p < count(side.points); ++p) {
        const TransportSample& point = side.points[p];
        const double value = point.value_of(values, side.sensed(p));
        visit(point, side.sensed(p),
              point.area * (conducted(side, crossings[s], p, time, value) + crossings[s].mixing(p, value)));
      }
    }
  }

  void add_residual(double time, std::span<const double> values, const std::vector<Crossing>& crossings,
                    std::span<double> rows) const;

  /// This rank's part of the given and ambient values, and of the given fluxes.
  struct Data {
    Extremes values, fluxes;
    double total_flux = 0;  // of their sizes
  };
  [[nodiscard]] Data local_data(double time) const;

 private:
  [[nodiscard]] std::vector<double> speeds(const Side& side, const State& flow) const;
  [[nodiscard]] std::vector<double> conductances(const Side& side, double time, const State& flow) const;

  const Space& space_;
  const Space& fluid_;
  double capacity_, diffusivity_;
  WallLayers wall_layers_;
  std::vector<Side> sides_;
  std::vector<int> holders_;  // of each node, the side that gives its value, or -1
  std::optional<Constraints> constraints_;
};

/// Of each side of a field.
using Crossings = std::vector<TransportBoundaries::Crossing>;

}  // namespace tetflow
