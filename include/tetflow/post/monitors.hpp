#pragma once

#include "tetflow/flow/volume_means.hpp"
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
  /// The settings must have passed `check_monitors`. They and the domain must outlive it.
  Monitors(const FlowDomain& domain, const PostSettings& settings);

  /// The means, fluxes, forces, probes, errors and sections of the newest level.
  [[nodiscard]] std::vector<Column> measure(const FlowHistory& history, const VolumeMeans& means) const;

 private:
  /// The coefficients along given directions go to `directed`.
  void add_force(const ForceSettings& force, const WallLoads& loads, const FlowHistory& history,
                 std::vector<Column>& row, std::vector<Column>& directed) const;

  const FlowDomain& domain_;
  const PostSettings& settings_;
  std::vector<WallLoads> loads_;
  std::optional<Sampler> probes_;
  std::vector<Surface> sections_;
};

}  // namespace tetflow
