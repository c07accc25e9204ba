#include "tetflow/mesh/bisection.hpp"

#include <algorithm>
#include <numeric>

#include "tetflow/common/disjoint_sets.hpp"
#include "tetflow/mesh/curving.hpp"
#include "tetflow/mesh/geometry.hpp"
#include "tetflow/mesh/topology.hpp"

namespace tetflow {
namespace {

/// Calls `visit(edges)` for each triangle: the cells in 2D, and their sides in 3D.
template <class F>
void for_each_triangle(const Mesh& mesh, const F& visit) {
  constexpr int triangles[4][3] = {{0, 1, 2}, {0, 3, 4}, {2, 3, 5}, {1, 4, 5}};  // by the edges of a cell
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const std::span<const Index> edges = mesh.cell(cell).subspan(mesh.dimension + 1);
    for (const auto& [a, b, c] : std::span(triangles).first(mesh.dimension == 3 ? 4 : 1))
      visit(std::array{edges[a], edges[b], edges[c]});
  }
}

/// Linear cells beside a curved wall may be crushed by new vertices on it. Those then go to the middles of their edges.
void keep_upright(Mesh& mesh, const std::vector<Point>& on_chords) {
  constexpr double least_share = 0.1;  // of the volume that a cell has with those
  for (bool has_moved = true; std::exchange(has_moved, false);) {
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      const auto volume = [&](const std::vector<Point>& points) {
        return straight_volume(points, mesh.cell(cell), mesh.dimension);
      };
      if (volume(mesh.points) > least_share * volume(on_chords)) continue;
      for (const Index point : mesh.cell(cell))
        has_moved = std::exchange(mesh.points[point], on_chords[point]) != on_chords[point] || has_moved;
    }
  }
}

void follow_parents(const Mesh& parent, const Buckets<Child>& children, Mesh& mesh) {
  for (Index cell = 0; cell < parent.cell_count(); ++cell) {
    if (!is_curved(parent, cell)) continue;
    auto child_cell = static_cast<Index>(children.starts[cell]);
    for (const Child& child : children[cell]) {
      for (int node = mesh.dimension + 1; node < mesh.nodes_per_cell(); ++node) {
        mesh.points[mesh.cell(child_cell)[node]] =
            CellPoint(parent, cell, position_in_parent(mesh.dimension, child, node)).position;
      }
      ++child_cell;
    }
  }
}

void inherit_facets(const Mesh& parent, const Buckets<Child>& children, Mesh& mesh) {
  for (const auto list : {&Mesh::facets, &Mesh::interior_facets}) {
    for (const Facet& facet : parent.*list) {
      add_child_facets(mesh.dimension, children[facet.cell], static_cast<Index>(children.starts[facet.cell]), facet,
                       mesh.*list);
    }
    std::ranges::sort(mesh.*list);
  }
  mesh.groups = parent.groups;
  for (Group& group : mesh.groups) group.boundary_facets = group.interior_facets = 0;
  for (const Facet& facet : mesh.facets) ++mesh.groups[facet.group].boundary_facets;
  for (const Facet& facet : mesh.interior_facets) ++mesh.groups[facet.group].interior_facets;
}

}  // namespace

Bisection::Bisection(const Mesh& whole, const std::vector<std::array<std::string, 2>>& periodic)
    : mesh_(whole), ends_(whole.points.size()), stacks_(whole.points.size()), places_(whole.points.size()) {
  const Index points = count(whole.points);
  for (Index cell = 0; cell < whole.cell_count(); ++cell) {
    for (int node = 0; node < whole.nodes_per_cell(); ++node) {
      const auto [a, b] = simplex::ends(whole.dimension, node);
      ends_[whole.cell(cell)[node]] = {whole.cell(cell)[a], whole.cell(cell)[b]};
    }
  }
  DisjointSets images(points);
  if (!periodic.empty()) {
    for (const auto [edge, image] : periodic_edge_nodes(whole, periodic)) images.join(edge, image);
  }
  std::vector<double> lengths(points);
  for (Index edge = 0; edge < points; ++edge) {
    const auto [a, b] = ends_[images.leader(edge)];
    lengths[edge] = norm(whole.points[a] - whole.points[b]);
  }

  // Were only one of a thin triangle's long edges split, a child would have an angle near 180°.
  constexpr double thin = 0.27;  // not a round number, so that no box mesh sits on it
  DisjointSets stacks = images;
  for_each_triangle(whole, [&](std::array<Index, 3> edges) {
    std::ranges::sort(edges, {}, [&](Index edge) { return lengths[edge]; });
    if (lengths[edges[0]] < thin * lengths[edges[1]]) stacks.join(edges[1], edges[2]);
  });
  std::vector<double> longest(points);
  for (Index edge = 0; edge < points; ++edge) {
    stacks_[edge] = stacks.leader(edge);
    longest[stacks_[edge]] = std::max(longest[stacks_[edge]], lengths[edge]);
  }
  std::vector<Index> order = sequence(points);
  std::ranges::sort(order, {}, [&](Index edge) {
    return std::tuple(-longest[stacks_[edge]], stacks_[edge], -lengths[edge], images.leader(edge), edge);
  });
  for (Index place = 0; place < points; ++place) places_[order[place]] = place;

  followers_ = Graph::collect(points, [&](const auto& put) {
    for_each_triangle(whole, [&](const std::array<Index, 3>& edges) {
      const Index first = stacks_[std::ranges::min(edges, {}, [&](Index edge) { return places_[edge]; })];
      for (const Index edge : edges) {
        if (stacks_[edge] != first) put(stacks_[edge], first);
      }
    });
  });
}

std::vector<bool> Bisection::edges_to_split(std::span<const Index> edges) const {
  std::vector<bool> is_split(stacks_.size());
  std::vector<Index> waiting;
  for (const Index edge : edges) waiting.push_back(stacks_[edge]);
  while (!waiting.empty()) {
    const Index stack = waiting.back();
    waiting.pop_back();
    if (is_split[stack]) continue;
    is_split[stack] = true;
    waiting.insert(waiting.end(), followers_[stack].begin(), followers_[stack].end());
  }
  for (Index edge = 0; edge < count(stacks_); ++edge) is_split[edge] = is_split[stacks_[edge]];
  return is_split;
}

/// All cells split their edges in one order, so two cells cut the facet between them alike.
std::vector<Child> Bisection::children_of(Index cell, const std::vector<bool>& is_split) const {
  const int dimension = mesh_.dimension;
  const std::span<const Index> nodes = mesh_.cell(cell);
  std::vector<int> edges;
  for (int node = dimension + 1; node < count(nodes); ++node) {
    if (is_split[nodes[node]]) edges.push_back(node);
  }
  std::ranges::sort(edges, [&](int a, int b) { return is_split_before(nodes[a], nodes[b]); });
  constexpr int none = -1;
  std::vector<Child> children{{0, 1, 2, dimension == 3 ? 3 : none}};
  for (const int edge : edges) {
    const auto [a, b] = simplex::ends(dimension, edge);
    for (Index i = count(children) - 1; i >= 0; --i) {
      Child half = children[i];
      if (std::ranges::count(half, a) == 0 || std::ranges::count(half, b) == 0) continue;
      std::ranges::replace(children[i], a, edge);
      std::ranges::replace(half, b, edge);
      children.push_back(half);
    }
  }
  return children;
}

WholeMesh Bisection::refine(std::span<const Index> edges, int order) const {
  const std::vector<bool> is_split = edges_to_split(edges);
  WholeMesh whole;
  Mesh& mesh = whole.mesh;
  mesh.dimension = mesh_.dimension;
  mesh.regions = mesh_.regions;
  mesh.region_sets = mesh_.region_sets;
  std::vector<Index> vertex_of(mesh_.points.size());
  std::vector<Point> on_chords;
  for (Index point = 0; point < count(mesh_.points); ++point) {
    if (point >= mesh_.total_vertices && !is_split[point]) continue;
    vertex_of[point] = count(mesh.points);
    mesh.points.push_back(mesh_.points[point]);
    on_chords.push_back(0.5 * (mesh_.points[ends_[point][0]] + mesh_.points[ends_[point][1]]));
  }
  mesh.number_points_in_turn();
  mesh.total_vertices = mesh.total_points;

  Buckets<Child> children;
  for (Index cell = 0; cell < mesh_.cell_count(); ++cell) {
    for (const Child& child : children_of(cell, is_split)) {
      children.items.push_back(child);
      for (const int node : std::span(child).first(mesh.dimension + 1))
        mesh.cell_points.push_back(vertex_of[mesh_.cell(cell)[node]]);
      mesh.cell_ids.push_back(mesh.total_cells++);
      mesh.cell_region_sets.push_back(mesh_.cell_region_sets[cell]);
    }
    children.close();
  }
  inherit_facets(mesh_, children, mesh);
  if (order == 1) {
    keep_upright(mesh, on_chords);
  } else {
    make_quadratic(whole);
    follow_parents(mesh_, children, mesh);
  }
  whole.neighbours = find_neighbours(mesh, "the refined mesh");
  return whole;
}

}  // namespace tetflow
