#pragma once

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

 private:
  /// Integrals over a surface. The flows are outward, and over the fluid's capacity.
  struct Sums {
    double area = 0, value = 0, flux = 0, carried = 0, crossing = 0, crossed = 0, conducted = 0;
  };

  [[nodiscard]] Sums through(const std::vector<TransportSample>& points, const State& state,
                             const SampledCoefficient& eddy_viscosity) const;
  [[nodiscard]] std::vector<double> reactions(const FlowHistory& history, CellModel flow,
                                              const std::vector<TransportBoundaries::Crossing>& crossings) const;
  void share_out(const State& state, std::vector<double> reactions, std::vector<Sums>& sums) const;
  void add_columns(const std::string& name, const Sums& sums, std::vector<Column>& row) const;

  const FlowDomain& domain_;
  int number_;
  const TransportedField& field_;
  std::vector<std::pair<std::string, std::vector<TransportSample>>> sections_;
  std::vector<Index> batches_, fluid_batches_;                 // that have a node with a given value
  std::vector<Index> followed_batches_;                        // in which it needs the flow's coefficients
  std::vector<std::vector<TransportSample>> rims_;             // of each such side: where it shares nodes with another
  std::vector<std::vector<std::pair<Index, double>>> shares_;  // of each side: its nodes, with its share of their area
  std::vector<bool> is_shared_;
  mutable LevelModel model_;
  mutable std::vector<Pack> carrier_;
};

}  // namespace tetflow
