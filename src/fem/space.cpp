#include "tetflow/fem/space.hpp"

#include <algorithm>
#include <unordered_map>

#include "tetflow/fem/ordering.hpp"
#include "tetflow/mesh/geometry.hpp"

namespace tetflow {
namespace {

/// Joins the first `size` nodes where they share a cell.
Graph join_nodes(const Mesh& mesh, const std::vector<Index>& node_of_point, Index size) {
  const Graph cells_at = Graph::collect(size, [&](const auto& put) {
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      for (const Index point : mesh.cell(cell)) {
        if (node_of_point[point] < size) put(node_of_point[point], cell);
      }
    }
  });
  Graph graph;
  std::vector<Index> last_row(mesh.points.size(), -1);
  std::vector<Index> row_nodes;
  for (Index row = 0; row < size; ++row) {
    row_nodes.resize(at(count(cells_at[row]), mesh.nodes_per_cell()));
    Index found = 0;
    for (const Index cell : cells_at[row]) {
      for (const Index point : mesh.cell(cell)) {
        const Index node = node_of_point[point];
        row_nodes[found] = node;
        found += std::exchange(last_row[node], row) != row && node < size ? 1 : 0;
      }
    }
    graph.items.insert(graph.items.end(), row_nodes.begin(), row_nodes.begin() + found);
    graph.close();
  }
  return graph;
}

/// Gives one provisional number to all the points with the same id. Returns a point of each.
std::vector<Index> merge_images(const Mesh& mesh, const std::vector<GlobalId>& ids, std::vector<Index>& node_of_point) {
  std::unordered_map<GlobalId, Index> node_of_id;
  for (Index point = 0; point < count(ids); ++point) {
    if (ids[point] != mesh.point_ids[point]) node_of_id.emplace(ids[point], -1);
  }
  std::vector<Index> points;
  for (Index point = 0; point < count(ids); ++point) {
    Index own = -1;
    const auto shared = node_of_id.find(ids[point]);
    Index& node = shared == node_of_id.end() ? own : shared->second;
    if (node < 0) {
      node = count(points);
      points.push_back(point);
    }
    node_of_point.push_back(node);
  }
  return points;
}

template <class T>
std::vector<T> reordered(const std::vector<T>& items, const std::vector<Index>& order) {
  std::vector<T> result = items;
  for (Index i = 0; i < count(order); ++i) result[i] = items[order[i]];
  return result;
}

/// Gives node `order[i]` the number i. Nodes beyond the order keep theirs.
void renumber(const std::vector<Index>& order, std::vector<Index>& points, std::vector<Index>& node_of_point) {
  std::vector<Index> renumbered = sequence(count(points));
  for (Index i = 0; i < count(order); ++i) renumbered[order[i]] = i;
  for (Index& node : node_of_point) node = renumbered[node];
  points = reordered(points, order);
}

/// Reverse Cuthill-McKee order, in which the nodes that lie in a line across stretched cells follow each other, so
/// that a smoother can solve each line exactly. It fills `line_starts`.
std::vector<Index> order_for_ilu(const Graph& graph, const Mesh& mesh, const std::vector<Index>& points,
                                 std::vector<Index>& line_starts) {
  const std::vector<Index> fronts = reverse_cuthill_mckee(graph);
  std::vector<Index> place(fronts.size());
  for (Index i = 0; i < count(fronts); ++i) place[fronts[i]] = i;

  constexpr double thin = 1 / stretched_aspect_ratio;  // of the usual distance to a node's neighbours
  Graph close;
  std::vector<double> squares;
  std::vector<double> sorted;
  for (const Index node : fronts) {
    squares.clear();
    for (const Index other : graph[node]) {
      const Point offset = mesh.points[points[other]] - mesh.points[points[node]];
      squares.push_back(dot(offset, offset));
    }
    // The median, since a periodic neighbour's point may lie across the domain.
    sorted = squares;
    std::nth_element(sorted.begin(), sorted.begin() + count(sorted) / 2, sorted.end());
    for (Index k = 0; k < count(squares); ++k) {
      if (graph[node][k] != node && squares[k] < thin * thin * sorted[sorted.size() / 2])
        close.items.push_back(place[graph[node][k]]);
    }
    close.close();
  }
  const Graph lines = Graph::collect(close.size(), [&](const auto& put) {
    for (Index node = 0; node < close.size(); ++node) {
      for (const Index other : close[node]) {
        put(node, other);
        put(other, node);
      }
    }
  });
  std::vector<Index> order = reverse_cuthill_mckee(lines);
  std::reverse(order.begin(), order.end());
  for (Index i = 0; i < count(order); ++i) place[order[i]] = i;
  for (Index i = 0; i < count(order); ++i) {
    // A breadth-first search reaches each node but a line's first from an earlier one.
    Index start = lines[order[i]].empty() ? Space::on_no_line : i;
    for (const Index other : lines[order[i]]) start = place[other] < i ? line_starts[place[other]] : start;
    line_starts.push_back(start);
  }
  for (Index& node : order) node = fronts[node];
  return order;
}

void add_batches(const Space& space, std::span<const Index> cells, const std::vector<int>& kinds, Batches& batches) {
  for (Index first = 0; first < count(cells); first += batches.sizes.back()) {
    int size = 1;
    while (size < lanes && first + size < count(cells) && kinds[cells[first + size]] == kinds[cells[first]]) ++size;
    const auto cell_in = [&](int lane) { return cells[first + std::min(lane, size - 1)]; };
    batches.sizes.push_back(size);
    batches.curved.push_back(kinds[cells[first]] % 2 == 1);
    batches.region_sets.push_back(kinds[cells[first]] / 2);
    batches.turned.push_back(false);
    for (int lane = 0; lane < lanes; ++lane) batches.cells.push_back(cell_in(lane));
    for (int node = 0; node < space.mesh.nodes_per_cell(); ++node) {
      for (int lane = 0; lane < lanes; ++lane) {
        batches.nodes.push_back(space.node(cell_in(lane), node));
        if (!space.periods.empty()) batches.points.push_back(space.mesh.cell(cell_in(lane))[node]);
        if (!space.turns.empty() && space.turn(cell_in(lane), node) != no_rotation) batches.turned.back() = true;
      }
    }
  }
}

/// Cells of a kind follow their lowest node, so that assembly sweeps the matrix from top to bottom.
Batches make_batches(const Space& space, std::span<const Index> leading) {
  const Mesh& mesh = space.mesh;
  std::vector<Index> lowest(mesh.cell_count(), space.size());
  std::vector<int> kinds(mesh.cell_count());
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const Index point : mesh.cell(cell)) lowest[cell] = std::min(lowest[cell], space.node_of_point[point]);
    kinds[cell] = 2 * mesh.cell_region_sets[cell] + (is_curved(mesh, cell) ? 1 : 0);
  }
  for (const Index cell : leading) lowest[cell] = -1;
  const Graph by_node = Graph::collect(space.size(), [&](const auto& put) {
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      if (lowest[cell] >= 0) put(lowest[cell], cell);
    }
  });
  const Graph by_kind = Graph::collect(2 * count(mesh.region_sets), [&](const auto& put) {
    for (const Index cell : by_node.items) put(kinds[cell], cell);
  });
  Batches batches;
  batches.nodes.reserve(at(mesh.cell_count() + by_kind.size() * lanes, mesh.nodes_per_cell()));
  add_batches(space, leading, kinds, batches);
  add_batches(space, by_kind.items, kinds, batches);
  return batches;
}

}  // namespace

Space::Space(const Mesh& cells, const Identification& identification, std::span<const Index> leading)
    : mesh(cells), dimension(cells.dimension), periods(identification.periods), turns(identification.turns) {
  const petsc::Event event("NumberNodes");
  std::vector<Index> points = merge_images(mesh, identification.ids, node_of_point);
  const auto copies = [&] {
    ids.clear();
    for (const Index point : points) ids.push_back(identification.ids[point]);
    return Star(Ranges::even(mesh.total_points), ids);
  };

  // The lowest rank that has a node owns it.
  std::vector<int> owners(points.size(), mpi::rank());
  copies().combine(owners, mpi::size(), MPI_MIN);
  std::vector<Index> order = sequence(count(points));
  const auto is_mine = [&, rank = mpi::rank()](Index node) { return owners[node] == rank; };
  const auto owned = static_cast<Index>(std::stable_partition(order.begin(), order.end(), is_mine) - order.begin());
  renumber(order, points, node_of_point);
  renumber(order_for_ilu(join_nodes(mesh, node_of_point, owned), mesh, points, line_starts), points, node_of_point);

  const Ranges ranges = Ranges::from_owned(owned);
  std::vector<GlobalId> numbers(points.size(), -1);
  std::iota(numbers.begin(), numbers.begin() + owned, ranges.first());
  copies().combine<GlobalId>(numbers, -1, MPI_MAX);
  layout_.emplace(ranges, std::vector(numbers.begin() + owned, numbers.end()));

  for (const Index point : points) positions.push_back(identification.positions[point]);
  for (const auto& [point, axis] : identification.pivots) pivots[node_of_point[point]] = axis;
  batches = make_batches(*this, leading);
}

Graph Space::graph() const {
  // The graph is symmetric, and transposing it sorts its rows.
  const Graph unsorted = join_nodes(mesh, node_of_point, size());
  return Graph::collect(size(), [&](const auto& put) {
    for (Index row = 0; row < size(); ++row) {
      for (const Index column : unsorted[row]) put(column, row);
    }
  });
}

std::vector<Index> Space::batches_at(const std::vector<int>& marks) const {
  const int width = mesh.nodes_per_cell() * lanes;
  std::vector<Index> found;
  for (Index batch = 0; batch < batches.size(); ++batch) {
    const auto nodes = std::span(batches.nodes).subspan(at(batch, width), width);
    if (std::ranges::any_of(nodes, [&](Index node) { return marks[node] != 0; })) found.push_back(batch);
  }
  return found;
}

std::vector<std::array<Index, 2>> Space::edge_ends() const {
  std::vector<std::array<Index, 2>> ends(size());
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (int local = 0; local < mesh.nodes_per_cell(); ++local) {
      const auto [a, b] = simplex::ends(dimension, local);
      ends[node(cell, local)] = {node(cell, a), node(cell, b)};
    }
  }
  return ends;
}

}  // namespace tetflow
