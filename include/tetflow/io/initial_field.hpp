#pragma once

#include "tetflow/common/files.hpp"
#include "tetflow/fem/space.hpp"

namespace tetflow {

/// Collective: a checkpoint's velocity and pressure at the nodes of any space of its dimension. A node outside the
/// checkpoint's mesh takes the nearest value inside.
std::vector<double> interpolate_checkpoint(const Path& path, const Space& space);

}  // namespace tetflow
