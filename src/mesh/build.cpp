#include "tetflow/mesh/build.hpp"

#include <algorithm>
#include <set>

#include "tetflow/common/buckets.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/mesh/merge.hpp"
#include "tetflow/mesh/numbering.hpp"
#include "tetflow/mesh/sheets.hpp"
#include "tetflow/mesh/split.hpp"
#include "tetflow/mesh/topology.hpp"

namespace tetflow {
namespace {

constexpr Index unused = -1;

int cell_dimension(const RawMesh& raw) {
  if (raw.dimension() >= 2) return raw.dimension();
  throw input_error(
      "{}: it has no triangles or tetrahedra. If the geometry has physical groups, the fluid needs one "
      "too (Physical Volume, or in 2D Physical Surface); then mesh it with -3 or -2.",
      raw.source);
}

/// For each label, whether its cells are fluid.
std::vector<bool> fluid_labels(const RawMesh& raw, int dimension, const std::vector<std::string>& regions) {
  std::vector<bool> fluid(raw.labels.size());
  std::vector<bool> in_use(raw.labels.size());
  raw.for_each_element(
      dimension, [&](const Shape& /*kind*/, std::span<const Index> /*nodes*/, int label) { in_use[label] = true; });
  std::set<std::string> known;
  std::set<std::string> missing(regions.begin(), regions.end());
  for (int label = 0; label < count(raw.labels); ++label) {
    for (const int number : in_use[label] ? raw.labels[label] : std::vector<int>{}) {
      const std::string name = raw.group_name(dimension, number);
      known.insert(name);
      for (const std::string& region : regions) {
        if (region != name && region != std::to_string(number)) continue;
        fluid[label] = true;
        missing.erase(region);
      }
    }
  }
  if (!missing.empty()) {
    throw input_error("{}: it has no region '{}', which mesh.regions names. Its regions are {}.", raw.source,
                      *missing.begin(), quoted_list({known.begin(), known.end()}));
  }
  return fluid;
}

void keep_fluid_cells(RawMesh& raw, int dimension, const std::vector<std::string>& regions) {
  if (regions.empty()) return;
  const std::vector<bool> fluid = fluid_labels(raw, dimension, regions);
  for (int kind = 0; kind < shape::count; ++kind) {
    RawMesh::Elements& cells = raw.elements[kind];
    if (shape_of(kind).dimension == dimension) cells.keep([&](Index cell) { return fluid[cells.label[cell]]; });
  }
}

/// Gives `mesh` the points that cells use, vertices first and each kind in Z order. Returns their new indices.
std::vector<Index> number_points(const RawMesh& raw, Mesh& mesh) {
  enum class Role : char { none, vertex, edge };
  const RawMesh::Elements& cells = raw.elements[mesh.dimension];
  std::vector<Role> roles(raw.points.size(), Role::none);
  BoundingBox box;
  for (std::size_t first = 0; first < cells.nodes.size(); first += cells.nodes_each) {
    for (int node = 0; node < cells.nodes_each; ++node) {
      const Index point = cells.nodes[first + node];
      const Role role = node <= mesh.dimension ? Role::vertex : Role::edge;
      if (roles[point] == role) continue;
      if (std::exchange(roles[point], role) != Role::none) {
        throw input_error(
            "{}: the node at {} is both a corner and the middle of an edge, so the cells do not "
            "match. Mesh it again.",
            raw.source, describe(raw.points[point], 3));
      }
      box.include(raw.points[point]);
    }
  }
  const Point extent = box.upper - box.lower;
  if (mesh.dimension == 2 && extent[2] > 1e-7 * box.diagonal()) {
    throw input_error(
        "{}: it is a surface in space with no volume cells. For a 3D flow add a Physical Volume and "
        "mesh with -3; a 2D mesh must lie in a plane of constant z.",
        raw.source);
  }

  std::vector<std::pair<std::uint64_t, Index>> order;
  for (Index point = 0; point < count(raw.points); ++point) {
    if (roles[point] == Role::none) continue;
    const std::uint64_t kind = roles[point] == Role::edge ? std::uint64_t{1} << 63 : 0;
    order.emplace_back(kind | morton_key(raw.points[point], box), point);
    if (roles[point] == Role::vertex) ++mesh.total_vertices;
  }
  std::sort(order.begin(), order.end(), [&](const auto& a, const auto& b) {
    if (a.first != b.first) return a.first < b.first;
    const Point &p = raw.points[a.second], &q = raw.points[b.second];
    return std::tie(p[0], p[1], p[2], a.second) < std::tie(q[0], q[1], q[2], b.second);
  });

  std::vector<Index> renumbered(raw.points.size(), unused);
  for (const auto& [key, point] : order) {
    renumbered[point] = count(mesh.points);
    mesh.points.push_back({raw.points[point][0], raw.points[point][1], mesh.dimension == 3 ? raw.points[point][2] : 0});
  }
  return renumbered;
}

/// Collects the regions of a mesh's cells from their labels in the file.
class RegionTable {
 public:
  RegionTable(const RawMesh& raw, Mesh& mesh) : raw_(raw), mesh_(mesh), set_of_label_(raw.labels.size(), unknown) {}

  int set_of(int label) {
    if (set_of_label_[label] != unknown) return set_of_label_[label];
    std::set<int> regions;
    for (const int number : raw_.labels[label]) {
      if (number != 0) regions.insert(region(number));
    }
    return set_of_label_[label] = intern(regions);
  }

  /// A file may hold a cell once for each of its groups.
  int joined(int set, int label) {
    const int other = set_of(label);
    std::set<int> regions(mesh_.region_sets[set].begin(), mesh_.region_sets[set].end());
    regions.insert(mesh_.region_sets[other].begin(), mesh_.region_sets[other].end());
    return intern(regions);
  }

 private:
  static constexpr int unknown = -1;

  int region(int number) {
    const auto [entry, is_new] = regions_.try_emplace(number, count(mesh_.regions));
    if (is_new)
      mesh_.regions.push_back({raw_.group_name(mesh_.dimension, number), number, raw_.solid_regions.contains(number)});
    return entry->second;
  }

  int intern(const std::set<int>& regions) {
    const auto [entry, is_new] = sets_.try_emplace(regions, count(mesh_.region_sets));
    if (is_new) mesh_.region_sets.emplace_back(regions.begin(), regions.end());
    return entry->second;
  }

  const RawMesh& raw_;
  Mesh& mesh_;
  std::vector<int> set_of_label_;
  std::map<int, int> regions_;
  std::map<std::set<int>, int> sets_;
};

/// Gives `mesh` each cell once, ordered by its vertices.
void number_cells(std::vector<Index> nodes, const RawMesh& raw, Mesh& mesh) {
  const std::vector<int>& labels = raw.elements[mesh.dimension].label;
  RegionTable regions(raw, mesh);
  const int width = mesh.nodes_per_cell();
  const auto cell = [&](Index c) { return std::span(nodes).subspan(at(c, width), width); };
  const auto cells = static_cast<Index>(nodes.size() / width);
  for (Index c = 0; c < cells; ++c) orient(mesh, cell(c));
  auto by_first_vertex = Graph::collect(count(mesh.points), [&](const auto& put) {
    for (Index c = 0; c < cells; ++c) put(cell(c)[0], c);
  });
  mesh.cell_points.reserve(nodes.size());
  for (Index vertex = 0; vertex < by_first_vertex.size(); ++vertex) {
    const std::span<Index> list = by_first_vertex[vertex];
    std::sort(list.begin(), list.end(),
              [&](Index a, Index b) { return std::ranges::lexicographical_compare(cell(a), cell(b)); });
    for (Index i = 0; i < count(list); ++i) {
      if (i > 0 && std::ranges::equal(cell(list[i]), cell(list[i - 1]))) {
        mesh.cell_region_sets.back() = regions.joined(mesh.cell_region_sets.back(), labels[list[i]]);
        continue;
      }
      mesh.cell_region_sets.push_back(regions.set_of(labels[list[i]]));
      mesh.cell_points.insert(mesh.cell_points.end(), cell(list[i]).begin(), cell(list[i]).end());
      mesh.cell_ids.push_back(mesh.total_cells++);
    }
  }
}

void check_cells(const Mesh& mesh, const std::string& source) {
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const auto place = [&] { return describe(cell_centre(mesh, cell), mesh.dimension); };
    const std::span<const Index> nodes = mesh.cell(cell);
    for (auto node = nodes.begin(); node != nodes.end(); ++node) {
      if (std::find(nodes.begin(), node, *node) == node) continue;
      throw input_error("{}: the cell at {} has the same node twice. Remove such collapsed cells, or mesh it again.",
                        source, place());
    }
    if (!(cell_quality(mesh, cell) > 1e-13)) {
      throw input_error("{}: the cell at {} is flat: it has no volume. Mesh it again, with Mesh.Optimize = 1.", source,
                        place());
    }
  }
}

std::vector<TaggedFacet> tagged_facets(const RawMesh& raw, int dimension, const std::vector<Index>& renumbered) {
  const RawMesh::Elements& facets = raw.elements[dimension - 1];
  std::vector<TaggedFacet> tagged;
  for (Index facet = 0; facet < count(facets.label); ++facet) {
    Index vertices[4] = {};
    for (int i = 0; i < dimension; ++i) vertices[i] = renumbered[facets.nodes[at(facet, facets.nodes_each) + i]];
    const FacetKey key = facet_key(vertices, dimension, dimension);
    const int swaps =
        static_cast<int>(vertices[0] > vertices[1]) +
        (dimension == 2 ? 0
                        : static_cast<int>(vertices[0] > vertices[2]) + static_cast<int>(vertices[1] > vertices[2]));
    for (const int number : raw.labels[facets.label[facet]]) {
      if (number != 0) tagged.push_back({key, number, swaps % 2 == 0});
    }
  }
  return tagged;
}

}  // namespace

WholeMesh build_mesh(RawMesh raw, const MeshSettings& settings) {
  WholeMesh whole;
  Mesh& mesh = whole.mesh;
  mesh.dimension = cell_dimension(raw);
  keep_fluid_cells(raw, mesh.dimension, settings.regions);
  if (settings.merge) merge_points(raw, settings.regions.empty());
  split_into_simplices(raw, settings.periodic);
  RawMesh::Elements& cells = raw.elements[mesh.dimension];
  if (cells.size() == 0) throw input_error("{}: all its cells are collapsed. Mesh it again.", raw.source);
  mesh.order = cells.nodes_each == mesh.dimension + 1 ? 1 : 2;
  whole.remarks = std::move(raw.remarks);

  const std::vector<Index> renumbered = number_points(raw, mesh);
  mesh.number_points_in_turn();
  for (Index& node : cells.nodes) node = renumbered[node];
  number_cells(std::move(cells.nodes), raw, mesh);
  cells = {};
  check_cells(mesh, raw.source);
  const std::vector<Facet> opened = connect(whole, tagged_facets(raw, mesh.dimension, renumbered), raw, settings);
  remark_on_coincident_points(whole, raw.source);
  orient_sheets(whole);
  separate_points(whole, opened);
  return whole;
}

}  // namespace tetflow
