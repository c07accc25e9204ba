#include "tetflow/io/file_layout.hpp"

#include "tetflow/fem/transfer.hpp"
#include "tetflow/mesh/stored_mesh.hpp"

namespace tetflow {
namespace {

void require_shape(const hdf5::Table<double>& table, const Star& star, int width) {
  if (table.width != width || table.rows.total() != star.roots().total()) throw failure("a dataset has the wrong size");
}

}  // namespace

FileLayout::FileLayout(const Space& space, hdf5::Striping of_files)
    : striping(of_files),
      space_(space),
      points_(Ranges::even(space.mesh.total_points), space.mesh.point_ids),
      cells_(Ranges::even(space.mesh.total_cells), space.mesh.cell_ids),
      point_table_(point_table(space.mesh, points_)) {}

hdf5::Table<GlobalId> FileLayout::cells() const { return cell_table(space_.mesh, cells_); }

hdf5::Table<double> FileLayout::from_nodes(std::span<const double> values, int width) const {
  return {points_.roots(), width, points_.to_roots(at_points(space_, values, width), width)};
}

hdf5::Table<double> FileLayout::from_cells(const std::vector<double>& values, int width) const {
  return {cells_.roots(), width, cells_.to_roots(values, width)};
}

hdf5::Table<double> FileLayout::from_field(const Field& field) const {
  return field.on_cells ? from_cells(field.values, field.width) : from_nodes(field.values, field.width);
}

std::vector<double> FileLayout::to_nodes(const hdf5::Table<double>& table, int width) const {
  require_shape(table, points_, width);
  const std::vector<double> by_points = points_.to_leaves(table.values, width);
  std::vector<double> values(at(space_.size(), width));
  for (Index point = 0; point < count(space_.node_of_point); ++point) {
    const std::span<double> own = std::span(values).subspan(at(space_.node_of_point[point], width), width);
    std::copy_n(&by_points[at(point, width)], width, own.begin());
    if (!space_.turns.empty()) turn_values(transpose(space_.turns[point]), own);
  }
  space_.layout().update(values.data(), width);  // periodic images may differ in a file from another case
  return values;
}

std::vector<double> FileLayout::to_cells(const hdf5::Table<double>& table, int width) const {
  require_shape(table, cells_, width);
  return cells_.to_leaves(table.values, width);
}

}  // namespace tetflow
