#pragma once

#include "tetflow/flow/force_potential.hpp"
#include "tetflow/flow/pressure_level.hpp"

namespace tetflow {

/// The part of the pressure that moves no fluid: the hydrostatic part, and the level of the open boundaries. It may be
/// 10¹² times the rest, so the solver's states hold only that rest, the reduced pressure.
class ReferencePressure {
 public:
  /// It at one time.
  struct Datum {
    double time = 0;
    Potential potential;
    std::vector<double> levels;  // of each part of the domain
  };

  /// Collective. The arguments must outlive it.
  ReferencePressure(const Space& space, const FlowSettings& settings, const Boundaries& boundaries,
                    const PressureLevel& parts);

  /// Collective: after the values in the settings have changed.
  void follow_settings();

  /// Collective.
  [[nodiscard]] Datum at_time(double time) const {
    return steady_ ? Datum{time, steady_->potential, steady_->levels} : find(time);
  }

  [[nodiscard]] double at_node(const Datum& datum, Index node) const {
    return datum.levels[parts_.part(node)] + settings_.fluid.density * datum.potential(space_.positions[node]);
  }

  /// The reduced pressure outside an open boundary, at a position next to `node`.
  [[nodiscard]] double outside(const Datum& datum, int boundary, Index node, const Point& position) const;

  /// Collective: gives the nodes of the `pressure` boundaries their reduced values.
  void prescribe(double time, std::span<double> field) const;

  /// Collective: these turn a state's reduced pressure into the true one, and back.
  [[nodiscard]] std::vector<double> added_to(std::vector<double> state, double time) const;
  [[nodiscard]] std::vector<double> taken_from(std::vector<double> state, double time) const;

 private:
  [[nodiscard]] Datum find(double time) const;
  void shift(std::span<double> field, double time, double sign) const;

  const Space& space_;
  const FlowSettings& settings_;
  const Boundaries& boundaries_;
  const PressureLevel& parts_;
  Matrix<double, 3> across_;
  std::vector<Point> centres_;  // of the boundaries
  std::optional<Datum> steady_;
};

}  // namespace tetflow
