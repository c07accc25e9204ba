#pragma once

#include "tetflow/mesh/build.hpp"

namespace tetflow {

/// Joins the points that coincide. The facets that this closes leave their groups.
void merge_points(RawMesh& raw);

/// Adds a remark if points of the boundary coincide, unless the file declares walls there.
void remark_on_coincident_points(WholeMesh& whole, const std::string& source);

}  // namespace tetflow
