#pragma once

#include "tetflow/mesh/geometry.hpp"

/// What gives points and cells their order, however a mesh is built. Stored checkpoints depend on it.
namespace tetflow {

/// The position of a point along a Z-shaped curve through the mesh's box.
std::uint64_t morton_key(const Point& point, const BoundingBox& box);

/// Puts a cell's vertices in rising order, the last two swapped if that makes its volume positive.
void orient(const Mesh& mesh, std::span<Index> nodes);

}  // namespace tetflow
