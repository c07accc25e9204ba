#pragma once

#include <span>
#include <string>
#include <vector>

#include "tetflow/mesh/simplex.hpp"

namespace tetflow {

/// A named set of facets. The counts are those of the whole mesh.
struct Group {
  std::string name;  // its number, if the file gives no name
  int number = 0;
  GlobalId boundary_facets = 0;
  GlobalId interior_facets = 0;
};

/// A named set of cells. A cell may be in several.
struct Region {
  std::string name;  // its number, if the file gives no name
  int number = 0;
};

/// From this aspect ratio on a cell counts as stretched: the partition spares its broad sides, and the smoother solves
/// along lines across it. ILU(0) alone copes with less. It is not a round number, so that no box mesh sits on it.
inline constexpr double stretched_aspect_ratio = 8.3;

inline constexpr const char* untagged = "untagged";

/// A facet of the boundary, once for each group that holds it.
struct Facet {
  Index cell;
  int side;
  int group;
};

/// The cells of one rank, or on rank 0 before the partition, all of them. Ids depend on the mesh's geometry alone:
/// not on the ranks, nor on a file's numbering. Vertices have the ids below `total_vertices`.
struct Mesh {
  int dimension = 0;
  int order = 1;
  std::vector<Point> points;
  std::vector<Index> cell_points;
  std::vector<Facet> facets;  // sorted by cell and side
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
};

/// The group with this name or number. Otherwise an input error at `place` lists the mesh's groups.
int find_group(const Mesh& mesh, const std::string& name, const std::string& place);

}  // namespace tetflow
