#pragma once

#include <map>
#include <optional>

#include "tetflow/common/buckets.hpp"
#include "tetflow/common/simd.hpp"
#include "tetflow/mesh/mesh.hpp"
#include "tetflow/mesh/periodic_faces.hpp"
#include "tetflow/runtime/star.hpp"

namespace tetflow {

/// The motion from a periodic group to its partner.
struct Period {
  int group;
  Motion motion;
};

/// For each point of a mesh, the point that stands for it: itself, or its first periodic image.
struct Identification {
  explicit Identification(const Mesh& mesh) : ids(mesh.point_ids), positions(mesh.points) {}

  std::vector<GlobalId> ids;
  std::vector<Point> positions;
  std::vector<Period> periods;
  std::vector<Rotation> turns;    // from that point to this one; empty unless a period turns
  std::map<Index, Point> pivots;  // the axis, at the points that a period turns into themselves
};

/// Cells in groups of one for each SIMD lane. The cells of a batch are in the same regions, and are all straight or
/// all curved.
struct Batches {
  std::vector<Index> cells;   // [batch][lane]; a short batch repeats its last cell
  std::vector<Index> nodes;   // [batch][node of the cell][lane]
  std::vector<Index> points;  // the same for the mesh's points, where some are periodic images
  std::vector<int> sizes;
  std::vector<bool> turned;  // whether a point of the batch has a turn
  std::vector<bool> curved;
  std::vector<int> region_sets;

  [[nodiscard]] Index size() const { return count(sizes); }
};

/// The nodes of continuous Lagrange elements of the mesh's order. A field is a flat array over the rank's nodes, ghosts
/// included, with a node's components side by side. The mesh must outlive the space.
class Space {
 public:
  /// The batches begin with the `leading` cells, in that order.
  Space(const Mesh& cells, const Identification& identification, std::span<const Index> leading = {});
  explicit Space(const Mesh& cells) : Space(cells, Identification(cells)) {}

  [[nodiscard]] const Layout& layout() const { return *layout_; }
  [[nodiscard]] Index size() const { return layout_->size(); }
  [[nodiscard]] Index owned() const { return layout_->owned(); }
  [[nodiscard]] Index node(Index cell, int local) const { return node_of_point[mesh.cell(cell)[local]]; }
  [[nodiscard]] bool is_vertex(Index node) const { return ids[node] < mesh.total_vertices; }

  /// Across a rotational period, a node's vectors are those at `positions`. This turns them into those at a cell's
  /// point.
  [[nodiscard]] const Rotation& turn(Index cell, int local) const {
    return turns.empty() ? no_rotation : turns[mesh.cell(cell)[local]];
  }
  [[nodiscard]] Point to_cell(Index cell, int local, const Point& vector) const {
    return turns.empty() ? vector : turn(cell, local) * vector;
  }
  [[nodiscard]] Point to_node(Index cell, int local, const Point& vector) const {
    return turns.empty() ? vector : transpose(turn(cell, local)) * vector;
  }

  /// Which nodes share a cell of this rank, each with itself too.
  [[nodiscard]] Graph graph() const;

  /// The batches that have a node whose mark is not zero.
  [[nodiscard]] std::vector<Index> batches_at(const std::vector<int>& marks) const;

  /// The vertices at the ends of each node's edge. A vertex is both its ends.
  [[nodiscard]] std::vector<std::array<Index, 2>> edge_ends() const;

  const Mesh& mesh;
  const int dimension;
  std::vector<Index> node_of_point;
  std::vector<GlobalId> ids;
  std::vector<Point> positions;
  Batches batches;

  std::vector<Period> periods;
  std::vector<Rotation> turns;    // of each point, or empty
  std::map<Index, Point> pivots;  // at these nodes a vector can only lie along the axis

  /// The owned nodes of a line across stretched cells follow each other. This has, for each, its line's first node.
  std::vector<Index> line_starts;
  static constexpr Index on_no_line = -1;

 private:
  std::optional<Layout> layout_;
};

/// Calls `work.operator()<Dimension, Order>()` for the space's own.
template <class F>
decltype(auto) dispatch(const Space& space, const F& work) {
  if (space.dimension == 2) {
    return space.mesh.order == 1 ? work.template operator()<2, 1>() : work.template operator()<2, 2>();
  }
  return space.mesh.order == 1 ? work.template operator()<3, 1>() : work.template operator()<3, 2>();
}

}  // namespace tetflow
