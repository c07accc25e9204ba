#include "tetflow/mesh/refine.hpp"

#include <algorithm>

#include "tetflow/common/buckets.hpp"
#include "tetflow/mesh/geometry.hpp"
#include "tetflow/mesh/raw_mesh.hpp"
#include "tetflow/runtime/star.hpp"

namespace tetflow {
namespace {

using EdgeKey = std::array<GlobalId, 2>;

/// Appends a global id for each edge: its place among all the mesh's edges, sorted by their vertices' ids. Stored
/// checkpoints depend on this order.
void number_edges(const std::vector<EdgeKey>& edges, Mesh& mesh) {
  const Ranges vertices = Ranges::even(mesh.total_vertices);
  std::vector<std::vector<EdgeKey>> questions(mpi::size());
  for (const EdgeKey& edge : edges) questions[vertices.owner(edge[0])].push_back(edge);
  questions = mpi::exchange(questions);

  std::vector<EdgeKey> distinct;
  for (const auto& list : questions) distinct.insert(distinct.end(), list.begin(), list.end());
  std::sort(distinct.begin(), distinct.end());
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  const GlobalId first = mesh.total_vertices + mpi::sum_below(count(distinct));
  mesh.total_points = mesh.total_vertices + mpi::sum<GlobalId>(count(distinct));

  std::vector<std::vector<GlobalId>> answers(mpi::size());
  for (int rank = 0; rank < mpi::size(); ++rank) {
    for (const EdgeKey& edge : questions[rank]) {
      answers[rank].push_back(first + (std::lower_bound(distinct.begin(), distinct.end(), edge) - distinct.begin()));
    }
  }
  answers = mpi::exchange(answers);
  std::vector<Index> taken(mpi::size());
  for (const EdgeKey& edge : edges) {
    const int rank = vertices.owner(edge[0]);
    mesh.point_ids.push_back(answers[rank][taken[rank]++]);
  }
}

/// Returns the edges, in the order of their new nodes, which have no ids yet.
std::vector<EdgeKey> append_edge_nodes(Mesh& mesh) {
  const int dimension = mesh.dimension;
  const int width = simplex::node_count(dimension, 2);
  struct Use {
    Index other_end, cell;
    int node;
  };
  auto uses = Buckets<Use>::collect(count(mesh.points), [&](const auto& put) {
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      for (int node = dimension + 1; node < width; ++node) {
        const auto [a, b] = simplex::ends(dimension, node);
        const auto [low, high] = std::minmax(mesh.cell(cell)[a], mesh.cell(cell)[b]);
        put(low, Use{high, cell, node});
      }
    }
  });

  std::vector<Index> cell_points(at(mesh.cell_count(), width));
  for (Index cell = 0; cell < mesh.cell_count(); ++cell)
    std::ranges::copy(mesh.cell(cell), &cell_points[at(cell, width)]);
  std::vector<EdgeKey> edges;
  for (Index vertex = 0; vertex < uses.size(); ++vertex) {
    const std::span<Use> list = uses[vertex];
    std::sort(list.begin(), list.end(), [](const Use& a, const Use& b) { return a.other_end < b.other_end; });
    Index last_end = -1;
    for (const Use& use : list) {
      if (use.other_end != std::exchange(last_end, use.other_end)) {
        const auto [low, high] = std::minmax(mesh.point_ids[vertex], mesh.point_ids[use.other_end]);
        edges.push_back({low, high});
        mesh.points.push_back(0.5 * (mesh.points[vertex] + mesh.points[use.other_end]));
      }
      cell_points[at(use.cell, width) + use.node] = count(mesh.points) - 1;
    }
  }
  mesh.cell_points = std::move(cell_points);
  mesh.order = 2;
  return edges;
}

Mesh add_edge_nodes(Mesh mesh) {
  number_edges(append_edge_nodes(mesh), mesh);
  return mesh;
}

Mesh drop_edge_nodes(const Mesh& quadratic) {
  Mesh mesh = quadratic;
  mesh.order = 1;
  mesh.total_points = mesh.total_vertices;
  mesh.points.clear();
  mesh.point_ids.clear();
  mesh.cell_points.clear();
  std::vector<Index> kept(quadratic.points.size());
  for (Index point = 0; point < count(quadratic.points); ++point) {
    if (quadratic.point_ids[point] >= mesh.total_vertices) continue;
    kept[point] = count(mesh.points);
    mesh.points.push_back(quadratic.points[point]);
    mesh.point_ids.push_back(quadratic.point_ids[point]);
  }
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const Index point : quadratic.cell(cell).first(mesh.dimension + 1)) mesh.cell_points.push_back(kept[point]);
  }
  return mesh;
}

/// The linear mesh whose vertices are all the nodes of a quadratic one.
Mesh split_cells(const Mesh& parent) {
  const int dimension = parent.dimension;
  Mesh mesh;
  mesh.dimension = dimension;
  mesh.points = parent.points;
  mesh.point_ids = parent.point_ids;
  mesh.total_points = mesh.total_vertices = parent.total_points;
  mesh.total_cells = parent.total_cells << dimension;
  for (Index cell = 0; cell < parent.cell_count(); ++cell) {
    GlobalId id = parent.cell_ids[cell] << dimension;
    for (const Child& child : uniform_children(parent, cell)) {
      for (int vertex = 0; vertex <= dimension; ++vertex) mesh.cell_points.push_back(parent.cell(cell)[child[vertex]]);
      mesh.cell_ids.push_back(id++);
      mesh.cell_region_sets.push_back(parent.cell_region_sets[cell]);
    }
  }
  for (const auto list : {&Mesh::facets, &Mesh::interior_facets}) {
    for (const Facet& facet : parent.*list)
      add_child_facets(dimension, uniform_children(parent, facet.cell), facet.cell << dimension, facet, mesh.*list);
    std::ranges::sort(mesh.*list);
  }
  mesh.regions = parent.regions;
  mesh.region_sets = parent.region_sets;
  mesh.groups = parent.groups;
  for (Group& group : mesh.groups) {
    group.boundary_facets <<= dimension - 1;
    group.interior_facets <<= dimension - 1;
  }
  return mesh;
}

/// Moves the children's mid-edge nodes to where their curved parents put them.
void follow_parents(const Mesh& parent, Mesh& mesh) {
  const int dimension = parent.dimension;
  // Ranks that share a node must agree on it to the last bit, so the position of the cell with the highest id holds.
  std::vector<GlobalId> placed_by(mesh.points.size(), -1);
  for (Index cell = 0; cell < parent.cell_count(); ++cell) {
    if (!is_curved(parent, cell)) continue;
    Index child_cell = cell << dimension;
    for (const Child& child : uniform_children(parent, cell)) {
      for (int node = dimension + 1; node < mesh.nodes_per_cell(); ++node) {
        const Index point = mesh.cell(child_cell)[node];
        mesh.points[point] = CellPoint(parent, cell, position_in_parent(dimension, child, node)).position;
        placed_by[point] = parent.cell_ids[cell];
      }
      ++child_cell;
    }
  }
  const Star copies(Ranges::even(mesh.total_points), mesh.point_ids);
  std::vector<GlobalId> winner = placed_by;
  copies.combine<GlobalId>(winner, -1, MPI_MAX);
  constexpr double lowest = std::numeric_limits<double>::lowest();
  std::vector<double> coordinate(mesh.points.size());
  for (int axis = 0; axis < dimension; ++axis) {
    for (Index p = 0; p < count(coordinate); ++p)
      coordinate[p] = placed_by[p] == winner[p] ? mesh.points[p][axis] : lowest;
    copies.combine(coordinate, lowest, MPI_MAX);
    for (Index p = 0; p < count(coordinate); ++p) mesh.points[p][axis] = coordinate[p];
  }
}

}  // namespace

/// Every child is oriented as its parent is. Stored checkpoints depend on their order.
std::vector<Child> uniform_children(const Mesh& mesh, Index cell) {
  if (mesh.dimension == 2) return {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {3, 4, 5}};
  // The corners leave an octahedron, which is cut along its shortest diagonal: two nodes, and the four around them.
  constexpr int diagonals[3][6] = {{4, 9, 5, 6, 7, 8}, {5, 7, 4, 8, 9, 6}, {6, 8, 4, 5, 9, 7}};
  const auto length = [&](const int* cut) { return norm(mesh.point(cell, cut[0]) - mesh.point(cell, cut[1])); };
  const int* cut = diagonals[0];
  for (const int* other : diagonals) {
    if (length(other) < (1 - 1e-9) * length(cut)) cut = other;
  }
  std::vector<Child> all{{0, 4, 6, 7}, {4, 1, 5, 8}, {6, 5, 2, 9}, {7, 8, 9, 3}};
  for (int i = 0; i < 4; ++i) all.push_back({cut[0], cut[1], cut[2 + i], cut[2 + (i + 1) % 4]});
  return all;
}

simplex::Barycentric position_in_parent(int dimension, const Child& child, int node) {
  const auto [a, b] = simplex::ends(dimension, node);
  return 0.5 * (simplex::node_position(dimension, child[a]) + simplex::node_position(dimension, child[b]));
}

void add_child_facets(int dimension, std::span<const Child> children, Index first, const Facet& facet,
                      std::vector<Facet>& facets) {
  const auto on_side = [&](int node) { return simplex::is_on_side(dimension, node, facet.side); };
  for (Index i = 0; i < count(children); ++i) {
    const auto vertices = std::span(children[i]).first(dimension + 1);
    if (std::ranges::count_if(vertices, on_side) == dimension)
      facets.push_back(
          {first + i, static_cast<int>(std::ranges::find_if_not(vertices, on_side) - vertices.begin()), facet.group});
  }
}

Mesh with_order(Mesh mesh, int order) {
  if (order == mesh.order) return mesh;
  return order == 2 ? add_edge_nodes(std::move(mesh)) : drop_edge_nodes(mesh);
}

void make_quadratic(WholeMesh& whole) {
  append_edge_nodes(whole.mesh);
  whole.mesh.number_points_in_turn();
}

Mesh refine(Mesh mesh) {
  const petsc::Event event("Refine");
  if (mesh.order == 1) return split_cells(add_edge_nodes(std::move(mesh)));
  Mesh refined = add_edge_nodes(split_cells(mesh));
  follow_parents(mesh, refined);
  return refined;
}

}  // namespace tetflow
