#pragma once

#include "tetflow/post/sampler.hpp"

namespace tetflow {

/// Collective: `local_sample`, but on a wall with a wall function the temperature and the scalars are the wall's own.
/// The state has those of the fluid just outside the sublayer there.
std::vector<double> local_sample_with_walls(const Sampler& sampler, const FlowDomain& domain, double time,
                                            const State& state);

}  // namespace tetflow
