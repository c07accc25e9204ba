#pragma once

#include "tetflow/mesh/build.hpp"

/// The shape of a whole quadratic mesh. Vertices never move.
namespace tetflow {

/// Moves the boundary's edge nodes onto the smooth surface that its vertices sample. Sharp edges and flat regions stay.
/// Returns whether any moved.
bool round_boundary(Mesh& mesh);

/// Moves the edge nodes inside so that the cells follow the boundary, thin layers above all, and makes periodic faces
/// agree. Where `may_straighten`, cells that are still tangled lose their curvature.
void bend_cells(WholeMesh& whole, const std::vector<std::array<std::string, 2>>& periodic, bool may_straighten);

/// The pairs of edge nodes that are periodic images of each other.
std::vector<std::array<Index, 2>> periodic_edge_nodes(Mesh mesh,
                                                      const std::vector<std::array<std::string, 2>>& periodic);

std::optional<Index> first_tangled_cell(const Mesh& mesh);

void require_untangled(const Mesh& mesh, const std::string& source);

}  // namespace tetflow
