#pragma once

#include <optional>

#include "tetflow/mesh/build.hpp"

namespace tetflow {

/// Collective: rank 0 reads or generates the mesh and partitions it; then each rank refines its part.
/// The result has this `order`, or with none, the file's own.
Mesh load_mesh(const MeshSettings& settings, std::optional<int> order);

}  // namespace tetflow
