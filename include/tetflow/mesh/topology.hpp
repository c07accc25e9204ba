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
};

/// Fills the neighbours, facets and groups of a mesh whose cells are oriented. Refuses cells that overlap or
/// do not join properly. Tagged facets that belong to no cell are left out.
void connect(WholeMesh& whole, const std::vector<TaggedFacet>& tagged, const std::map<int, std::string>& names,
             const std::string& source);

}  // namespace tetflow
