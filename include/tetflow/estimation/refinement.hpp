#pragma once

#include "tetflow/mesh/true_surface.hpp"
#include "tetflow/simulation/problem.hpp"

namespace tetflow {

/// Collective: the problem's mesh, refined and partitioned anew. The edges with the largest indicators are split, as
/// many as have a fixed share of their sum (Dörfler, 1996), or as `adapt.max_unknowns` allows. If that leaves no room
/// worth a solve, there is none. `shape` is the mesh as a quadratic one, and each of its cells has an indicator for
/// each edge.
std::optional<Mesh> refine_where_needed(const Problem& problem, const TrueSurface& surface, const Mesh& shape,
                                        const std::vector<double>& indicators);

}  // namespace tetflow
