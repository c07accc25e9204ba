#pragma once

#include "tetflow/fem/fields.hpp"
#include "tetflow/fem/turning.hpp"

namespace tetflow {

/// A nodal field's values at each of the mesh's points, periodic images included.
std::vector<double> at_points(const Space& space, std::span<const double> values, int width);

/// Collective: interpolates fields to the nodes of `to`. Their arrays are at the points of `from`, which may be
/// partitioned in any way. A node outside that mesh takes the nearest value inside. Arrays on cells are dropped.
Fields transfer(const Mesh& from, Fields fields, const Space& to);

}  // namespace tetflow
