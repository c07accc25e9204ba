#pragma once

#include "tetflow/mesh/build.hpp"

namespace tetflow {

/// Joins the cells' points that coincide, and if asked those that only facets have. The facets that this closes leave
/// their groups.
void merge_points(RawMesh& raw, bool with_loose_facets);

/// Adds a remark if points of the boundary coincide, unless the file declares walls there.
void remark_on_coincident_points(WholeMesh& whole, const std::string& source);

}  // namespace tetflow
