#pragma once

#include "tetflow/flow/volume_means.hpp"
#include "tetflow/post/field_monitor.hpp"
#include "tetflow/post/integrals.hpp"
#include "tetflow/post/sampler.hpp"
#include "tetflow/post/values.hpp"
#include "tetflow/post/wall_units.hpp"

namespace tetflow {

/// Collective: refuses forces and probes that do not fit the mesh. With solids, the forces are left to `Monitors`.
void check_monitors(const Mesh& mesh, const PostSettings& settings, bool has_solids);

struct Measurement {
  std::vector<Column> columns;
  double cfl_rate;  // as `VolumeMeans` has it
};

/// Measures what the history records of a flow. Every function is collective.
class Monitors {
 public:
  /// The settings must have passed `check_monitors`. They and the domain must outlive it.
  Monitors(const FlowDomain& domain, const PostSettings& settings);

  /// The means, fluxes, forces, probes, errors, sections and transported fields of the newest level.
  [[nodiscard]] Measurement measure(const FlowHistory& history) const;
  /// A column near this steady flow, if it is of a kind that has an adjoint. The monitors must outlive it.
  [[nodiscard]] std::optional<Goal> goal(const std::string& column, const SteadyPoint& point) const;
  /// For each node of the fluid, whether a force is measured on it.
  [[nodiscard]] std::vector<bool> force_nodes() const;

 private:
  /// What takes all ranks, in one reduction.
  struct Sums {
    VolumeMeans means;
    std::vector<Vec<double, 2>> boundaries, sections;
    std::vector<WallLoads::Resultant> forces;
    std::vector<double> probes;
  };
  [[nodiscard]] Sums sum_up(const FlowHistory& history, const State& state) const;

  [[nodiscard]] std::optional<Goal> force_goal(Index force, const std::string& column) const;
  /// The coefficients along given directions go to `directed`.
  void add_force(const ForceSettings& force, double area, const WallLoads::Resultant& sums, std::vector<Column>& row,
                 std::vector<Column>& directed) const;

  const FlowDomain& domain_;
  const PostSettings& settings_;
  std::vector<WallLoads> loads_;
  std::optional<Sampler> probes_;
  std::vector<Surface> sections_;
  std::vector<FieldMonitor> fields_;
  std::optional<WallUnits> wall_units_;
};

}  // namespace tetflow
