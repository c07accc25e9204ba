#pragma once

#include "tetflow/common/files.hpp"
#include "tetflow/fem/fields.hpp"
#include "tetflow/fem/space.hpp"

namespace tetflow {

/// Collective: a checkpoint's globals, and its primary arrays at the nodes of any space of its dimension. A node
/// outside the checkpoint's mesh takes the nearest value inside.
Fields interpolate_checkpoint(const Path& path, const Space& space);

}  // namespace tetflow
