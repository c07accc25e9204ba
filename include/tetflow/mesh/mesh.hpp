#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "tetflow/mesh/simplex.hpp"

namespace tetflow {

/// The kind of boundary that a mesh file declares.
enum class BoundaryHint { none, wall, inlet, outlet, symmetry, periodic, interior };

/// A named set of facets. The counts are those of the whole mesh.
struct Group {
  std::string name;  // its number, if the file gives no name
  int number = 0;
  GlobalId boundary_facets = 0;
  GlobalId interior_facets = 0;
  BoundaryHint hint = BoundaryHint::none;
  int partner = 0;  // the number of the other group, if the file declares them periodic
};

/// A named set of cells. A cell may be in several.
struct Region {
  std::string name;  // its number, if the file gives no name
  int number = 0;
  bool is_solid = false;  // by the file's word
};

/// From this aspect ratio on a cell counts as stretched: the partition spares its broad sides, and the smoother solves
/// along lines across it. ILU(0) alone copes with less. It is not a round number, so that no box mesh sits on it.
inline constexpr double stretched_aspect_ratio = 8.3;

inline constexpr const char* untagged = "untagged";

/// A side of a cell, once for each group that holds it.
struct Facet {
  Index cell;
  int side;
  int group;

  auto operator<=>(const Facet&) const = default;  // NOLINT(modernize-use-nullptr)
};

/// The cells of one rank, or on rank 0 before the partition, all of them. Ids depend on the mesh's geometry alone:
/// not on the ranks, nor on a file's numbering. Vertices have the ids below `total_vertices`.
struct Mesh {
  int dimension = 0;
  int order = 1;
  std::vector<Point> points;
  std::vector<Index> cell_points;
  std::vector<Facet> facets;  // of the boundary, sorted by cell and side
  /// Those of groups inside the fluid, each from one of its two cells, so that a connected sheet faces one way.
  std::vector<Facet> interior_facets;
  std::vector<Group> groups;

  std::vector<Region> regions;
  std::vector<std::vector<int>> region_sets;  // each combination of `regions` that some cell of the whole mesh is in
  std::vector<int> cell_region_sets;          // of each cell

  std::vector<GlobalId> point_ids;
  std::vector<GlobalId> cell_ids;
  GlobalId total_points = 0;
  GlobalId total_vertices = 0;
  GlobalId total_cells = 0;

  [[nodiscard]] int nodes_per_cell() const { return simplex::node_count(dimension, order); }
  [[nodiscard]] Index cell_count() const { return count(cell_ids); }
  [[nodiscard]] std::span<const Index> cell(Index c) const {
    return std::span(cell_points).subspan(at(c, nodes_per_cell()), nodes_per_cell());
  }
  [[nodiscard]] bool is_in_region(Index c, int region) const {
    return std::ranges::count(region_sets[cell_region_sets[c]], region) > 0;
  }
  [[nodiscard]] const Point& point(Index c, int node) const { return points[cell(c)[node]]; }

  /// For a whole mesh: a point's id is its index.
  void number_points_in_turn();
};

/// Which of a cell's nodes lie on one of its sides.
std::vector<int> nodes_on_side(const Mesh& mesh, int side);

/// The group with this name or number.
std::optional<int> group_called(const Mesh& mesh, const std::string& name);

/// The same. Otherwise an input error at `place` lists the mesh's groups.
int find_group(const Mesh& mesh, const std::string& name, const std::string& place);

}  // namespace tetflow
