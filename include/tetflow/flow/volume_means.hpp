#pragma once

#include "tetflow/flow/flow_domain.hpp"

namespace tetflow {

struct VolumeMeans {
  double kinetic_energy = 0;
  double enstrophy = 0;
  double cfl_rate = 0;  // the largest CFL number for a unit step, by the distance of the nodes along the flow
};

/// Collective.
VolumeMeans volume_means(const FlowDomain& domain, const State& state);

/// The same, once `together` has run.
void add_volume_means(const FlowDomain& domain, const State& state, VolumeMeans& means, mpi::Reductions& together);

}  // namespace tetflow
