#pragma once

#include "tetflow/estimation/error_estimator.hpp"
#include "tetflow/simulation/simulation.hpp"

namespace tetflow {

/// What [estimate], [adapt] and [sensitivity] ask for, once a steady flow is solved. Every function is collective.
class Analysis {
 public:
  /// It refuses columns and constants that will not do. The simulation must outlive it.
  explicit Analysis(Simulation& simulation);

  /// On the solved flow. An adaptation notes its cycle, and returns the next mesh if it is to go on. Else the results
  /// are then complete. `seconds` tells what the run has taken.
  std::optional<Mesh> carry_out(const std::function<double()>& seconds);

  GoalResults results;
  std::vector<Field> fields;  // where each estimated error arises
  std::string shortfall;      // why an adaptation has ended short of its tolerance

 private:
  void keep(const std::string& column, const ErrorEstimate& estimate);
  std::optional<Mesh> adapt(const ErrorEstimate& estimate, const Mesh& shape, double seconds);

  Simulation& simulation_;
  std::optional<TrueSurface> surface_;
};

}  // namespace tetflow
