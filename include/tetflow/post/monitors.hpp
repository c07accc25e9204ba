#pragma once

#include "tetflow/post/integrals.hpp"
#include "tetflow/post/sampler.hpp"
#include "tetflow/post/values.hpp"
#include "tetflow/post/wall_loads.hpp"

namespace tetflow {

/// Collective: refuses forces and probes that do not fit the mesh.
void check_monitors(const Mesh& mesh, const PostSettings& settings);

/// Measures what the history records of a flow. Every function is collective.
class Monitors {
 public:
  /// The settings must have passed `check_monitors`. They and the system must outlive it.
  Monitors(FlowSystem& system, const PostSettings& settings);

  /// Adds the means, fluxes, forces, probes and errors of the newest level.
  void add_columns(const FlowHistory& history, const VolumeMeans& means, Row& row) const;

 private:
  /// The coefficients along given directions go to `directed`.
  void add_force(const ForceSettings& force, const WallLoads& loads, const FlowHistory& history, Row& row,
                 Row& directed) const;

  FlowSystem& system_;
  const PostSettings& settings_;
  std::vector<WallLoads> loads_;
  std::optional<Sampler> probes_;
};

}  // namespace tetflow
