#pragma once

#include "tetflow/mesh/mesh.hpp"

/// Where regions meet, on a mesh that is spread over the ranks. Every function is collective.
namespace tetflow {

/// A side of a cell whose neighbour is of another kind.
struct Contact {
  Index cell;
  int side;
  int other_kind;
};

/// `kinds` has a number of 0 or more for each of the mesh's region sets. Each contact is listed from both its cells.
std::vector<Contact> find_contacts(const Mesh& mesh, const std::vector<int>& kinds);

/// A boundary facet of this rank's cells of kind 0, if any lies on a boundary facet of another kind: there the regions
/// touch, and share no nodes.
std::optional<Facet> find_unjoined_facet(const Mesh& mesh, const std::vector<int>& kinds);

struct Submesh {
  Mesh mesh;
  std::vector<Index> cells;  // in the whole mesh
};

/// The cells of kind 0, on the ranks that have them and with the ids that they had. Their contacts with kind k form a
/// further boundary group, `interface_names[k - 1]`, and are in any group of interior facets that held them.
Submesh keep_first_kind(const Mesh& mesh, const std::vector<int>& kinds,
                        const std::vector<std::string>& interface_names);

}  // namespace tetflow
