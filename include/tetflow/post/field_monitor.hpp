#pragma once

#include "tetflow/post/goal.hpp"
#include "tetflow/post/level_model.hpp"
#include "tetflow/post/values.hpp"

namespace tetflow {

/// Measures one transported field: its extremes and mean, and its means and flows on boundaries and sections. Where a
/// boundary gives its value, the flow is what the equations leave over there, so that the balance closes.
class FieldMonitor {
 public:
  struct Cut {
    std::string name;
    std::vector<SurfacePoint> points;
  };

  /// Collective. The domain must outlive it.
  FieldMonitor(const FlowDomain& domain, int number, const std::vector<Cut>& sections);

  /// Collective: appends its columns, for the newest level.
  void measure(const FlowHistory& history, std::vector<Column>& row) const;
  /// Collective: one of those columns near a steady flow, or else nothing. The monitor must outlive it.
  [[nodiscard]] std::optional<Goal> goal(const std::string& column, const SteadyPoint& point) const;

 private:
  /// Integrals over a surface, which is a side or, after those, a section. The flows are outward, and over the fluid's
  /// capacity.
  enum Integral { area, value, flux, carried, crossing, crossed, conducted, integrals };
  using Sums = Vec<double, integrals>;

  /// A column of a surface, with its slopes by the integrals.
  struct Result {
    Column column;
    Sums slopes;
  };

  [[nodiscard]] Index surfaces() const { return count(field_.boundaries.sides()) + count(sections_); }
  [[nodiscard]] Sums through(const TransportSample& point, const State& state, const CellModel& flow) const;
  [[nodiscard]] std::vector<double> reactions(const FlowHistory& history, CellModel flow,
                                              const Crossings& crossings) const;
  /// These call `add(surface, node, sums)` for each of this rank's shares, with a node of the field near which it lies.
  template <class F>
  void add_side(Index surface, const FlowHistory& history, const CellModel& flow, const Crossings& crossings,
                const F& add) const;
  template <class F>
  void share_out(std::span<const Index> chosen, const State& state, std::vector<double> reactions, const F& add) const;
  template <class F>
  void integrate(std::span<const Index> chosen, const FlowHistory& history, const Crossings& crossings,
                 const F& add) const;
  [[nodiscard]] std::vector<Sums> local_sums(const FlowHistory& history, const Crossings& crossings) const;
  [[nodiscard]] std::vector<Result> results(Index surface, const Sums& sums) const;
  [[nodiscard]] Index in_whole(Index node) const;
  [[nodiscard]] Goal surface_goal(Index surface, const Sums& slopes) const;
  [[nodiscard]] Goal extreme_goal(double sign, const State& state) const;

  const FlowDomain& domain_;
  int number_;
  const TransportedField& field_;
  std::vector<std::pair<std::string, std::vector<TransportSample>>> sections_;
  std::vector<Index> batches_, fluid_batches_;                 // that have a node with a given value
  std::vector<Index> followed_batches_;                        // in which it needs the flow's coefficients
  std::vector<std::vector<TransportSample>> rims_;             // of each such side: where it shares nodes with another
  std::vector<std::vector<std::pair<Index, double>>> shares_;  // of each side: its nodes, and its share of their area
  std::vector<bool> is_shared_;
  mutable LevelModel model_;
  mutable std::vector<Pack> carrier_;
};

}  // namespace tetflow
