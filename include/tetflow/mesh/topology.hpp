#pragma once

#include "tetflow/mesh/build.hpp"

namespace tetflow {

/// The sorted vertices of a facet. In two dimensions the last is -1.
using FacetKey = std::array<Index, 3>;

FacetKey facet_key(std::span<const Index> vertices, int dimension, int left_out);

/// A facet that the file puts in a group.
struct TaggedFacet {
  FacetKey key;
  int number;
  bool faces_forward;  // its normal is that of the key's order
};

/// Fills the neighbours, facets and groups of a mesh whose cells are oriented. Refuses cells that overlap or do not
/// join properly. The interior facets of the settings' walls, and those of one-sided groups, become boundary; returns
/// their sides, whose cells still share their points. Of `raw` only the groups matter.
std::vector<Facet> connect(WholeMesh& whole, const std::vector<TaggedFacet>& tagged, const RawMesh& raw,
                           const MeshSettings& settings);

/// The cell across each side of each cell, among those that the mesh has on this rank.
std::vector<Index> find_neighbours(const Mesh& mesh, const std::string& source);

/// Whether a side's outward normal is that of its vertices in rising order.
bool faces_forward(const Mesh& mesh, Index cell, int side);

/// The same facet, from the cell across it.
Facet opposite(const WholeMesh& whole, const Facet& facet);

}  // namespace tetflow
