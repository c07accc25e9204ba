#include "tetflow/mesh/box.hpp"

#include "tetflow/common/buckets.hpp"
#include "tetflow/mesh/numbering.hpp"
#include "tetflow/runtime/splitters.hpp"
#include "tetflow/runtime/star.hpp"

namespace tetflow {
namespace {

using Site = Vec<GlobalId, 3>;

/// The corners of a box's bricks.
class Lattice {
 public:
  Lattice(const Box& box, int ranks) : box_(box), dimension_(box.dimension) {
    if (box_cells(box) > static_cast<double>(mesh_limits::cells) * ranks) {
      throw input_error(
          "mesh.box.cells: this box has {:.3g} cells, and the limit is {} a rank. Take fewer, or use more ranks.",
          box_cells(box), mesh_limits::cells);
    }
    for (int axis = 0; axis < dimension_; ++axis) extent_[axis] = box.cells[axis] + 1;
  }

  [[nodiscard]] GlobalId size() const { return extent_[0] * extent_[1] * extent_[2]; }

  /// Numbers rise with x first, then y and then z, as the points' ids do where their keys are equal.
  [[nodiscard]] GlobalId number(const Site& site) const {
    return (site[0] * extent_[1] + site[1]) * extent_[2] + site[2];
  }
  [[nodiscard]] Site site(GlobalId number) const {
    return {number / extent_[2] / extent_[1], number / extent_[2] % extent_[1], number % extent_[2]};
  }

  [[nodiscard]] Point position(GlobalId number) const {
    return make_vec<3>([&, at = site(number)](int axis) {
      if (axis >= dimension_) return 0.0;
      return std::lerp(box_.lower[axis], box_.upper[axis],
                       static_cast<double>(at[axis]) / static_cast<double>(box_.cells[axis]));
    });
  }

  /// Each path along the axes from a brick's lowest corner to its highest is one cell. `visit` gets its vertices, and
  /// for its first and last side, which alone can lie on the boundary, the number of their group or 0.
  template <class F>
  void for_each_cell_from(GlobalId lowest, const F& visit) const {
    const Site at = site(lowest);
    for (int axis = 0; axis < dimension_; ++axis) {
      if (at[axis] == box_.cells[axis]) return;
    }
    int path[3] = {0, 1, 2};
    do {
      std::array<GlobalId, 4> vertices{lowest};
      for (int i = 0; i < dimension_; ++i) vertices[i + 1] = vertices[i] + number(along<3>(path[i], GlobalId{1}));
      const int first = path[0];
      const int last = path[dimension_ - 1];
      visit(vertices, at[first] == box_.cells[first] - 1 ? 2 * first + 2 : 0, at[last] == 0 ? 2 * last + 1 : 0);
    } while (std::next_permutation(path, path + dimension_));
  }

 private:
  const Box& box_;
  int dimension_;
  Site extent_{1, 1, 1};
};

std::string side_name(int number) {
  return std::string(1, "xyz"[(number - 1) / 2]) + (number % 2 == 1 ? "min" : "max");
}

/// Collective: this rank's run of the lattice's points, in the order of their ids.
std::vector<GlobalId> points_in_order(const Lattice& lattice) {
  const Ranges shares = Ranges::even(lattice.size());
  const BoundingBox bounds{lattice.position(0), lattice.position(lattice.size() - 1)};
  using Key = std::array<std::uint64_t, 2>;
  std::vector<Key> keys;
  for (GlobalId number = shares.first(); number < shares.first() + shares.size(); ++number)
    keys.push_back({morton_key(lattice.position(number), bounds), static_cast<std::uint64_t>(number)});
  const Splitters splitters(keys);
  std::vector<std::vector<Key>> outgoing(mpi::size());
  for (const Key& key : keys) outgoing[splitters.owner(key)].push_back(key);
  keys = mpi::exchange_joined(outgoing);
  std::ranges::sort(keys);
  std::vector<GlobalId> numbers(keys.size());
  std::ranges::transform(keys, numbers.begin(), [](const Key& key) { return static_cast<GlobalId>(key[1]); });
  return numbers;
}

/// Collective: gives `mesh` the points of the bricks at these corners, in the order of their ids. Returns their numbers
/// in the lattice, sorted, each with its index.
std::vector<std::pair<GlobalId, Index>> add_points(const Lattice& lattice, const std::vector<GlobalId>& corners,
                                                   Mesh& mesh) {
  std::vector<GlobalId> ids(corners.size());
  std::iota(ids.begin(), ids.end(), mpi::sum_below(count(corners)));
  std::vector<GlobalId> needed;
  for (const GlobalId corner : corners) {
    const std::size_t first = needed.size();
    lattice.for_each_cell_from(corner, [&](const auto& vertices, int /*first*/, int /*last*/) {
      for (const GlobalId vertex : std::span(vertices).first(mesh.dimension + 1)) {
        if (std::ranges::count(std::span(needed).subspan(first), vertex) == 0) needed.push_back(vertex);
      }
    });
  }
  std::ranges::sort(needed);
  needed.erase(std::unique(needed.begin(), needed.end()), needed.end());
  const Ranges shares = Ranges::even(lattice.size());
  ids = Star(shares, needed).to_leaves(Star(shares, corners).to_roots(ids, 1), 1);

  std::vector<Index> order = sequence(count(needed));
  std::ranges::sort(order, {}, [&](Index i) { return ids[i]; });
  std::vector<std::pair<GlobalId, Index>> places(needed.size());
  for (const Index i : order) {
    places[i] = {needed[i], count(mesh.points)};
    mesh.points.push_back(lattice.position(needed[i]));
    mesh.point_ids.push_back(ids[i]);
  }
  return places;
}

}  // namespace

double box_cells(const Box& box) {
  double cells = box.dimension == 3 ? 6 : 2;
  for (int axis = 0; axis < box.dimension; ++axis) cells *= static_cast<double>(box.cells[axis]);
  return cells;
}

RawMesh mesh_box(const Box& box) {
  const Lattice lattice(box, 1);
  const int dimension = box.dimension;
  RawMesh mesh{"mesh.box"};
  for (int number = 1; number <= 2 * dimension; ++number) {
    mesh.group_names[dimension - 1][number] = side_name(number);
    mesh.labels.push_back({number});
  }
  for (GlobalId corner = 0; corner < lattice.size(); ++corner) {
    mesh.points.push_back(lattice.position(corner));
    lattice.for_each_cell_from(corner, [&](const auto& vertices, int of_first, int of_last) {
      std::array<Index, 4> nodes{};
      std::ranges::copy(vertices, nodes.begin());
      mesh.elements[dimension].add(std::span(nodes).first(dimension + 1), 0);
      if (of_last != 0) mesh.elements[dimension - 1].add(std::span(nodes).first(dimension), of_last);
      if (of_first != 0) mesh.elements[dimension - 1].add(std::span(nodes).subspan(1, dimension), of_first);
    });
  }
  return mesh;
}

Mesh box_slab(const Box& box) {
  const Lattice lattice(box, mpi::size());
  const int dimension = box.dimension;
  Mesh mesh{
      .dimension = dimension, .region_sets = {{}}, .total_points = lattice.size(), .total_vertices = lattice.size()};
  const std::vector<GlobalId> corners = points_in_order(lattice);
  const std::vector<std::pair<GlobalId, Index>> places = add_points(lattice, corners, mesh);

  // A brick's lowest corner has the lowest id in it, so the bricks' cells follow each other as those corners do.
  struct Cell {
    std::array<Index, 4> nodes;
    std::array<std::pair<Index, int>, 2> groups;  // by the vertex opposite
  };
  std::vector<Cell> cells;
  for (const GlobalId corner : corners) {
    cells.clear();
    lattice.for_each_cell_from(corner, [&](const auto& vertices, int of_first, int of_last) {
      Cell& cell = cells.emplace_back();
      for (int i = 0; i <= dimension; ++i)
        cell.nodes[i] = std::ranges::lower_bound(places, std::pair(vertices[i], Index{0}))->second;
      cell.groups = {{{cell.nodes[0], of_first}, {cell.nodes[dimension], of_last}}};
      orient(mesh, std::span(cell.nodes).first(dimension + 1));
    });
    std::ranges::sort(cells, {}, &Cell::nodes);
    for (const auto& [nodes, groups] : cells) {
      for (int side = 0; side <= dimension; ++side) {
        for (const auto& [opposite, number] : groups) {
          if (number != 0 && opposite == nodes[side])
            mesh.facets.push_back({count(mesh.cell_region_sets), side, number - 1});
        }
        mesh.cell_points.push_back(nodes[side]);
      }
      mesh.cell_region_sets.push_back(0);
    }
  }
  mesh.cell_ids.resize(mesh.cell_region_sets.size());
  std::iota(mesh.cell_ids.begin(), mesh.cell_ids.end(), mpi::sum_below(mesh.cell_count()));
  mesh.total_cells = mpi::sum<GlobalId>(mesh.cell_count());
  for (int group = 0; group < 2 * dimension; ++group)
    mesh.groups.push_back(
        {side_name(group + 1), group + 1, mpi::sum<GlobalId>(std::ranges::count(mesh.facets, group, &Facet::group))});
  return mesh;
}

}  // namespace tetflow
