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

bool faces_forward(const Mesh& mesh, const Side& side) { return faces_forward(mesh, side.cell(), side.side()); }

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

/// The sides that the tagged facets are, with their groups' numbers in place of the groups. Also collects the
/// numbers of the facets that are no side of any cell.
std::vector<Facet> find_sides(const Mesh& mesh, const Buckets<Side>& sides, const std::vector<TaggedFacet>& tagged,
                              const RawMesh& raw, std::set<int>& strays) {
  std::vector<Facet> members;
  for (const TaggedFacet& facet : tagged) {
    const std::span<const Side> list = facet.key[0] < 0 ? std::span<const Side>() : sides[facet.key[0]];
    const auto [first, last] = std::equal_range(list.begin(), list.end(), Side{facet.key[1], facet.key[2], 0});
    const auto found = std::find_if(first, last, [&](const Side& side) {
      return !raw.group_type(facet.number).one_sided || faces_forward(mesh, side) == facet.faces_forward;
    });
    if (found == last) {
      strays.insert(facet.number);
    } else {
      members.push_back({found->cell(), found->side(), facet.number});
    }
  }
  return members;
}

/// Groups of one name are one group.
class GroupTable {
 public:
  GroupTable(const RawMesh& raw, Mesh& mesh) : raw_(raw), mesh_(mesh) {}

  int group(int number) {
    const std::string name = number == 0 ? untagged : raw_.group_name(mesh_.dimension - 1, number);
    const auto [entry, is_new] = by_name_.try_emplace(name, count(mesh_.groups));
    const GroupType type = raw_.group_type(number);
    if (is_new) mesh_.groups.push_back({.name = name, .number = number, .hint = type.hint, .partner = type.partner});
    if (count(mesh_.groups) > mesh_limits::groups)
      throw input_error("{}: it has more than {} groups of facets. Merge them.", raw_.source, mesh_limits::groups);
    return entry->second;
  }

 private:
  const RawMesh& raw_;
  Mesh& mesh_;
  std::map<std::string, int> by_name_;
};

/// Makes boundary of the interior facets that are in a wall or a one-sided group. Returns both sides of each.
std::vector<Facet> open_walls(WholeMesh& whole, const RawMesh& raw, const std::vector<std::string>& walls,
                              std::vector<Facet>& members) {
  const Mesh& mesh = whole.mesh;
  std::vector<bool> is_wall(mesh.groups.size());
  for (const std::string& name : walls) {
    if (const std::optional<int> group = group_called(mesh, name)) is_wall[*group] = true;
  }
  const auto is_one_sided = [&](const Facet& facet) {
    return raw.group_type(mesh.groups[facet.group].number).one_sided;
  };
  std::set<std::pair<Index, int>> open;
  std::vector<Facet> opened;
  for (const Facet& facet : members) {
    if (whole.neighbour(facet.cell, facet.side) == no_neighbour || !(is_wall[facet.group] || is_one_sided(facet)))
      continue;
    for (const Facet& side : {facet, opposite(whole, facet)}) {
      if (open.emplace(side.cell, side.side).second) opened.push_back(side);
    }
  }
  for (Index i = count(members) - 1; i >= 0; --i) {
    if (open.contains({members[i].cell, members[i].side}) && !is_one_sided(members[i]))
      members.push_back(opposite(whole, members[i]));
  }
  for (const auto& [cell, side] : open) whole.neighbours[at(cell, mesh.dimension + 1) + side] = no_neighbour;
  return opened;
}

}  // namespace

std::vector<Index> find_neighbours(const Mesh& mesh, const std::string& source) {
  return find_neighbours(mesh, sorted_sides(mesh), source);
}

bool faces_forward(const Mesh& mesh, Index cell, int side) {
  const std::span<const Index> vertices = mesh.cell(cell);
  int swaps = side;
  for (int a = 0; a <= mesh.dimension; ++a) {
    for (int b = 0; b < a; ++b) swaps += a != side && b != side && vertices[b] > vertices[a] ? 1 : 0;
  }
  return swaps % 2 == 0;
}

Facet opposite(const WholeMesh& whole, const Facet& facet) {
  Facet other{whole.neighbour(facet.cell, facet.side), 0, facet.group};
  while (whole.neighbour(other.cell, other.side) != facet.cell) ++other.side;
  return other;
}

FacetKey facet_key(std::span<const Index> vertices, int dimension, int left_out) {
  const Index a = vertices[left_out == 0 ? 1 : 0];
  const Index b = vertices[left_out <= 1 ? 2 : 1];
  const auto [low, high] = std::minmax(a, b);
  if (dimension == 2) return {low, high, -1};
  const Index c = vertices[left_out <= 2 ? 3 : 2];
  return {std::min(low, c), std::clamp(c, low, high), std::max(high, c)};
}

std::vector<Facet> connect(WholeMesh& whole, const std::vector<TaggedFacet>& tagged, const RawMesh& raw,
                           const MeshSettings& settings) {
  Mesh& mesh = whole.mesh;
  std::vector<Facet> members;
  std::set<int> strays;
  {
    const Buckets<Side> sides = sorted_sides(mesh);
    whole.neighbours = find_neighbours(mesh, sides, raw.source);
    members = find_sides(mesh, sides, tagged, raw, strays);
  }
  // With a choice of regions, the others' facets are meant to go.
  if (!strays.empty() && settings.regions.empty()) {
    std::vector<std::string> names;
    for (const int number : strays) names.push_back(raw.group_name(mesh.dimension - 1, number));
    whole.remarks.push_back(
        fmt::format("{}: facets of {} are not sides of any cell, and are left out. Check that the file has the cells "
                    "at them, on the same points.",
                    raw.source, quoted_list(names)));
  }

  GroupTable groups(raw, mesh);
  std::ranges::sort(members, {}, &Facet::group);
  for (Facet& facet : members) facet.group = groups.group(facet.group);
  std::vector<Facet> opened = open_walls(whole, raw, settings.walls, members);

  std::vector<bool> has_group(at(mesh.cell_count(), 4));
  for (const Facet& facet : members) has_group[at(facet.cell, 4) + facet.side] = true;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (int side = 0; side <= mesh.dimension; ++side) {
      if (whole.neighbour(cell, side) == no_neighbour && !has_group[at(cell, 4) + side])
        members.push_back({cell, side, groups.group(0)});
    }
  }
  std::ranges::sort(members);
  members.erase(std::unique(members.begin(), members.end()), members.end());

  for (const Facet& facet : members) {
    const bool is_boundary = whole.neighbour(facet.cell, facet.side) == no_neighbour;
    (is_boundary ? mesh.facets : mesh.interior_facets).push_back(facet);
    ++(is_boundary ? mesh.groups[facet.group].boundary_facets : mesh.groups[facet.group].interior_facets);
  }
  return opened;
}

}  // namespace tetflow
