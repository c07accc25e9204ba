#pragma once

#include <optional>

#include "tetflow/mesh/build.hpp"

namespace tetflow {

/// Collective: all ranks make a box or read a stored mesh, and rank 0 reads any other. Each rank then refines its part.
/// The result has this `order`, or with none, the file's own.
Mesh load_mesh(const MeshSettings& settings, std::optional<int> order);

}  // namespace tetflow
