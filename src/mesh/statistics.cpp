#include "tetflow/mesh/statistics.hpp"

#include <algorithm>

#include "tetflow/common/hash.hpp"
#include "tetflow/mesh/quadrature.hpp"
#include "tetflow/runtime/mpi.hpp"

namespace tetflow {
namespace {

double cell_volume(const Mesh& mesh, Index cell) {
  if (!is_curved(mesh, cell)) return straight_volume(mesh.points, mesh.cell(cell), mesh.dimension);
  double volume = 0;
  for (const auto& [position, weight] : quadrature(mesh.dimension, 5)) {
    volume += weight * CellPoint(mesh, cell, position).volume;
  }
  return volume;
}

void keep_worst(std::vector<PoorCell>& cells) {
  constexpr std::size_t shown = 3;
  std::stable_sort(cells.begin(), cells.end(), [](const auto& a, const auto& b) { return a.quality < b.quality; });
  cells.resize(std::min(cells.size(), shown));
}

}  // namespace

std::vector<GroupStatistics> measure_groups(const Mesh& mesh) {
  std::vector<GroupStatistics> groups(mesh.groups.size());
  for (const Facet& facet : mesh.facets) {
    GroupStatistics& group = groups[facet.group];
    for (const auto& [position, weight] : side_quadrature(mesh.dimension, facet.side)) {
      const CellPoint point(mesh, facet.cell, position);
      const Point area = weight * point.area_vector(facet.side);
      group.area += norm(area);
      group.centre += norm(area) * point.position;
      group.mean_normal += area;
    }
  }
  for (GroupStatistics& group : groups) {
    group = mpi::sum_entries(group);
    if (group.area == 0) continue;
    group.centre = (1 / group.area) * group.centre;
    group.mean_normal = (1 / group.area) * group.mean_normal;
  }
  return groups;
}

MeshStatistics measure(const Mesh& mesh) {
  MeshStatistics result;
  result.smallest_cell = std::numeric_limits<double>::max();
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const double quality = cell_quality(mesh, cell);
    const double size = longest_edge(mesh, cell);
    result.volume += cell_volume(mesh, cell);
    result.mean_quality += quality;
    result.smallest_cell = std::min(result.smallest_cell, size);
    result.largest_cell = std::max(result.largest_cell, size);
    if (cell < 3 || quality < result.worst_cells.back().quality) {
      result.worst_cells.push_back({quality, cell_centre(mesh, cell)});
      keep_worst(result.worst_cells);
    }
  }
  result.volume = mpi::sum(result.volume);
  result.mean_quality = mpi::sum(result.mean_quality) / static_cast<double>(mesh.total_cells);
  result.smallest_cell = mpi::min(result.smallest_cell);
  result.largest_cell = mpi::max(result.largest_cell);
  result.worst_cells = mpi::gather_everywhere(result.worst_cells);
  keep_worst(result.worst_cells);
  result.bounds = BoundingBox::around(mesh.points).over_ranks();
  result.groups = measure_groups(mesh);
  return result;
}

std::uint64_t fingerprint(const Mesh& mesh) {
  std::uint64_t sum = 0;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    std::uint64_t hash = mesh.cell_ids[cell];
    for (const Index point : mesh.cell(cell)) hash = mix(hash) ^ mesh.point_ids[point];
    sum += mix(hash);
  }
  return mpi::sum(sum);
}

}  // namespace tetflow
