#include "tetflow/mesh/topology.hpp"

#include <algorithm>
#include <set>

#include "tetflow/common/buckets.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/mesh/geometry.hpp"

namespace tetflow {
namespace {

/// One side of one cell, in the list of its lowest vertex.
struct Side {
  Index second, third;
  Index slot;  // 4 × cell + side

  [[nodiscard]] Index cell() const { return slot / 4; }
  [[nodiscard]] int side() const { return slot % 4; }
  bool operator<(const Side& other) const { return std::tie(second, third) < std::tie(other.second, other.third); }
};

Buckets<Side> sorted_sides(const Mesh& mesh) {
  auto sides = Buckets<Side>::collect(count(mesh.points), [&](const auto& put) {
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      for (int side = 0; side <= mesh.dimension; ++side) {
        const FacetKey key = facet_key(mesh.cell(cell), mesh.dimension, side);
        put(key[0], Side{key[1], key[2], 4 * cell + side});
      }
    }
  });
  for (Index vertex = 0; vertex < sides.size(); ++vertex) std::sort(sides[vertex].begin(), sides[vertex].end());
  return sides;
}

/// Whether the side's outward direction is that of its vertices in rising order.
bool faces_forward(const Mesh& mesh, const Side& side) {
  const std::span<const Index> vertices = mesh.cell(side.cell());
  int swaps = side.side();
  for (int a = 0; a <= mesh.dimension; ++a) {
    for (int b = 0; b < a; ++b) swaps += a != side.side() && b != side.side() && vertices[b] > vertices[a] ? 1 : 0;
  }
  return swaps % 2 == 0;
}

GlobalId sum_of_nodes(const Mesh& mesh, const Side& side) {
  GlobalId sum = 0;
  for (int node = 0; node < mesh.nodes_per_cell(); ++node) {
    if (simplex::is_on_side(mesh.dimension, node, side.side())) sum += mesh.cell(side.cell())[node];
  }
  return sum;
}

void check_joint(const Mesh& mesh, std::span<const Side> joint, const std::string& source) {
  const auto place = [&] {
    return describe(facet_centre(mesh, {joint[0].cell(), joint[0].side(), 0}), mesh.dimension);
  };
  if (joint.size() > 2) {
    throw input_error(
        "{}: the facet at {} is shared by {} cells, and two is the most. Volumes overlap there: join "
        "them with BooleanFragments, and mesh again.",
        source, place(), joint.size());
  }
  if (faces_forward(mesh, joint[0]) == faces_forward(mesh, joint[1])) {
    throw input_error(
        "{}: the mesh is tangled at {}: two cells lie on the same side of the facet that they share. "
        "Mesh it again.",
        source, place());
  }
  if (mesh.order == 2 && sum_of_nodes(mesh, joint[0]) != sum_of_nodes(mesh, joint[1])) {
    throw input_error(
        "{}: the cells at {} share corners but not the nodes between them. Merge duplicate nodes "
        "(Coherence Mesh).",
        source, place());
  }
}

std::vector<Index> find_neighbours(const Mesh& mesh, const Buckets<Side>& sides, const std::string& source) {
  std::vector<Index> neighbours(at(mesh.cell_count(), mesh.dimension + 1), no_neighbour);
  for (Index vertex = 0; vertex < sides.size(); ++vertex) {
    for (std::span<const Side> rest = sides[vertex]; !rest.empty();) {
      std::size_t sharing = 1;
      while (sharing < rest.size() && !(rest[0] < rest[sharing])) ++sharing;
      if (sharing > 1) {
        check_joint(mesh, rest.first(sharing), source);
        neighbours[at(rest[0].cell(), mesh.dimension + 1) + rest[0].side()] = rest[1].cell();
        neighbours[at(rest[1].cell(), mesh.dimension + 1) + rest[1].side()] = rest[0].cell();
      }
      rest = rest.subspan(sharing);
    }
  }
  return neighbours;
}

}  // namespace

FacetKey facet_key(std::span<const Index> vertices, int dimension, int left_out) {
  const Index a = vertices[left_out == 0 ? 1 : 0];
  const Index b = vertices[left_out <= 1 ? 2 : 1];
  const auto [low, high] = std::minmax(a, b);
  if (dimension == 2) return {low, high, -1};
  const Index c = vertices[left_out <= 2 ? 3 : 2];
  return {std::min(low, c), std::clamp(c, low, high), std::max(high, c)};
}

void connect(WholeMesh& whole, const std::vector<TaggedFacet>& tagged, const std::map<int, std::string>& names,
             const std::string& source) {
  Mesh& mesh = whole.mesh;
  const Buckets<Side> sides = sorted_sides(mesh);
  whole.neighbours = find_neighbours(mesh, sides, source);

  std::vector<std::pair<int, Index>> members;  // a group's number, and a slot
  for (const auto& [key, number] : tagged) {
    const std::span<const Side> list = sides[key[0]];
    const Side wanted{key[1], key[2], 0};
    const auto found = std::lower_bound(list.begin(), list.end(), wanted);
    if (found != list.end() && !(wanted < *found)) members.emplace_back(number, found->slot);
  }
  std::sort(members.begin(), members.end());

  // Groups of one name are one group.
  std::map<std::string, int> by_name;
  const auto group_named = [&](const std::string& name, int number) {
    const auto [entry, is_new] = by_name.try_emplace(name, count(mesh.groups));
    if (is_new) mesh.groups.push_back({name, number});
    if (count(mesh.groups) > mesh_limits::groups) {
      throw input_error("{}: it has more than {} groups of facets. Merge them.", source, mesh_limits::groups);
    }
    return entry->second;
  };
  std::vector<std::pair<Index, int>> grouped;  // a slot, and a group
  std::vector<bool> has_group(at(mesh.cell_count(), 4));
  for (const auto& [number, slot] : members) {
    grouped.emplace_back(slot, group_named(names.contains(number) ? names.at(number) : std::to_string(number), number));
    has_group[slot] = true;
  }
  const auto is_boundary = [&](Index slot) {
    return whole.neighbours[at(slot / 4, mesh.dimension + 1) + slot % 4] == no_neighbour;
  };
  for (Index slot = 0; slot < 4 * mesh.cell_count(); ++slot) {
    if (slot % 4 <= mesh.dimension && is_boundary(slot) && !has_group[slot]) {
      grouped.emplace_back(slot, group_named(untagged, 0));
    }
  }
  std::sort(grouped.begin(), grouped.end());
  grouped.erase(std::unique(grouped.begin(), grouped.end()), grouped.end());

  for (const auto& [slot, group] : grouped) {
    if (is_boundary(slot)) mesh.facets.push_back({slot / 4, slot % 4, group});
    ++(is_boundary(slot) ? mesh.groups[group].boundary_facets : mesh.groups[group].interior_facets);
  }
}

}  // namespace tetflow
