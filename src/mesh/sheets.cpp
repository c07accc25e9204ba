#include "tetflow/mesh/sheets.hpp"

#include "tetflow/common/buckets.hpp"
#include "tetflow/mesh/geometry.hpp"
#include "tetflow/mesh/topology.hpp"

namespace tetflow {
namespace {

/// Gives a copy of the point to each set of its cells that no side joins to the first set.
void separate(Index point, std::span<const Index> cells, WholeMesh& whole, std::vector<Index>& original_of) {
  Mesh& mesh = whole.mesh;
  std::set<Index> left(cells.begin(), cells.end());
  for (bool is_first = true; !left.empty(); is_first = false) {
    std::vector<Index> joined{left.extract(left.begin()).value()};
    for (std::size_t i = 0; i < joined.size(); ++i) {
      for (int side = 0; side <= mesh.dimension; ++side) {
        if (left.erase(whole.neighbour(joined[i], side)) > 0) joined.push_back(whole.neighbour(joined[i], side));
      }
    }
    if (is_first) continue;
    for (const Index cell : joined) {
      const auto nodes = std::span(mesh.cell_points).subspan(at(cell, mesh.nodes_per_cell()), mesh.nodes_per_cell());
      std::ranges::replace(nodes, point, count(original_of));
    }
    original_of.push_back(point);
  }
}

/// A wall of which next to no point is off the rim has one pressure for both sides.
void remark_on_coarse_walls(WholeMesh& whole, const std::vector<Facet>& opened, const std::vector<bool>& is_copied) {
  const Mesh& mesh = whole.mesh;
  std::map<int, std::array<Index, 2>> shared_and_all;
  for (const Facet& facet : opened) {
    const FacetKey key = facet_key(mesh.cell(facet.cell), mesh.dimension, facet.side);
    const auto vertices = std::span(key).first(mesh.dimension);
    shared_and_all[facet.group][0] +=
        std::ranges::any_of(vertices, [&](Index point) { return is_copied[point]; }) ? 0 : 1;
    ++shared_and_all[facet.group][1];
  }
  constexpr Index one_in = 5;  // a few facets in the corners of a plate are always such
  for (const auto& [group, facets] : shared_and_all) {
    if (one_in * facets[0] <= facets[1]) continue;
    whole.remarks.push_back(
        fmt::format("the wall '{}' has no thickness and is only one cell across, so it cannot hold a difference in "
                    "pressure. Mesh it finer.",
                    mesh.groups[group].name));
  }
}

/// A ridge of a facet, which is an edge in 3D and a point in 2D, and whether the facet runs along it forward.
struct Ridge {
  int group;
  std::uint64_t key;
  Index facet;
  bool forward;

  auto operator<=>(const Ridge&) const = default;  // NOLINT(modernize-use-nullptr)
};

/// For each interior facet, those next to it in its group, and whether they face the other way.
Buckets<std::pair<Index, bool>> adjacent_facets(const Mesh& mesh) {
  std::vector<Ridge> ridges;
  for (Index i = 0; i < count(mesh.interior_facets); ++i) {
    const auto [cell, side, group] = mesh.interior_facets[i];
    const auto [a, b, c] = facet_key(mesh.cell(cell), mesh.dimension, side);
    const bool forward = faces_forward(mesh, cell, side);
    if (mesh.dimension == 2) {
      ridges.insert(ridges.end(), {{group, edge_key(a, a), i, forward}, {group, edge_key(b, b), i, !forward}});
    } else {
      ridges.insert(ridges.end(), {{group, edge_key(a, b), i, forward},
                                   {group, edge_key(b, c), i, forward},
                                   {group, edge_key(a, c), i, !forward}});
    }
  }
  std::ranges::sort(ridges);
  return Buckets<std::pair<Index, bool>>::collect(count(mesh.interior_facets), [&](const auto& put) {
    for (std::size_t i = 1; i < ridges.size(); ++i) {
      const Ridge &a = ridges[i - 1], &b = ridges[i];
      if (a.group != b.group || a.key != b.key) continue;
      put(a.facet, std::pair(b.facet, a.forward == b.forward));
      put(b.facet, std::pair(a.facet, a.forward == b.forward));
    }
  });
}

bool faces_backward(const Mesh& mesh, const std::vector<Index>& sheet, const std::vector<bool>& is_flipped) {
  Point facing{};
  double area = 0;
  double enclosed = 0;
  for (const Index i : sheet) {
    const Facet& facet = mesh.interior_facets[i];
    const Point own = (is_flipped[i] ? -1.0 : 1.0) * side_area_vector(mesh, facet.cell, facet.side);
    facing += own;
    area += norm(own);
    enclosed += dot(own, facet_centre(mesh, facet));
  }
  constexpr double rounding = 1e-6;
  if (norm(facing) < rounding * area) return enclosed < 0;
  int axis = 0;
  for (int other = 1; other < 3; ++other)
    axis = std::abs(facing[other]) > (1 + rounding) * std::abs(facing[axis]) ? other : axis;
  return facing[axis] < 0;
}

}  // namespace

void separate_points(WholeMesh& whole, const std::vector<Facet>& opened) {
  if (opened.empty()) return;
  Mesh& mesh = whole.mesh;
  const Index size = count(mesh.points);
  std::vector<bool> is_on_wall(size);
  for (const Facet& facet : opened) {
    for (const int node : nodes_on_side(mesh, facet.side)) is_on_wall[mesh.cell(facet.cell)[node]] = true;
  }
  const Graph cells_at = Graph::collect(size, [&](const auto& put) {
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      for (const Index point : mesh.cell(cell)) {
        if (is_on_wall[point]) put(point, cell);
      }
    }
  });
  std::vector<Index> original_of = sequence(size);
  for (Index point = 0; point < size; ++point) separate(point, cells_at[point], whole, original_of);

  // Each copy follows its original, so the vertices still come first.
  std::vector<Index> order = sequence(count(original_of));
  std::ranges::stable_sort(order, {}, [&](Index point) { return original_of[point]; });
  std::vector<Index> renumbered(order.size());
  std::vector<bool> is_copied(order.size());
  const std::vector<Point> positions = std::exchange(mesh.points, {});
  for (const Index point : order) {
    renumbered[point] = count(mesh.points);
    if (point >= size) is_copied[renumbered[point]] = is_copied[renumbered[original_of[point]]] = true;
    mesh.points.push_back(positions[original_of[point]]);
  }
  for (Index& point : mesh.cell_points) point = renumbered[point];
  mesh.total_vertices = std::ranges::count_if(original_of, [&](Index point) { return point < mesh.total_vertices; });
  mesh.number_points_in_turn();
  remark_on_coarse_walls(whole, opened, is_copied);
}

void orient_sheets(WholeMesh& whole) {
  std::vector<Facet>& facets = whole.mesh.interior_facets;
  const auto adjacent = adjacent_facets(whole.mesh);
  std::vector<bool> is_seen(facets.size());
  std::vector<bool> is_flipped(facets.size());
  for (Index first = 0; first < count(facets); ++first) {
    if (is_seen[first]) continue;
    is_seen[first] = true;
    std::vector<Index> sheet{first};
    for (std::size_t i = 0; i < sheet.size(); ++i) {
      for (const auto& [other, is_contrary] : adjacent[sheet[i]]) {
        if (is_seen[other]) continue;
        is_seen[other] = true;
        is_flipped[other] = is_flipped[sheet[i]] != is_contrary;
        sheet.push_back(other);
      }
    }
    const bool is_backward = faces_backward(whole.mesh, sheet, is_flipped);
    for (const Index i : sheet) {
      if (is_flipped[i] != is_backward) facets[i] = opposite(whole, facets[i]);
    }
  }
  std::ranges::sort(facets);
}

}  // namespace tetflow
