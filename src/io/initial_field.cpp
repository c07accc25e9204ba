#include "tetflow/io/initial_field.hpp"

#include "tetflow/fem/transfer.hpp"
#include "tetflow/io/checkpoint.hpp"
#include "tetflow/mesh/geometry.hpp"
#include "tetflow/mesh/stored_mesh.hpp"
#include "tetflow/runtime/environment.hpp"

namespace tetflow {
namespace {

/// Nodes a little outside are common at curved walls. Far ones hint at another scale or place.
void warn_if_far_outside(const Path& path, const Mesh& from, const Space& to) {
  const BoundingBox box = BoundingBox::around(from.points).over_ranks();
  double farthest = 0;
  for (const Point& position : to.positions) farthest = std::max(farthest, box.distance(position));
  farthest = mpi::max(farthest);
  if (farthest <= 0.05 * box.diagonal()) return;
  warn(fmt::format(
      "{}: the mesh reaches {:.3g} beyond that of initial.from, and takes the nearest values there. If that is not "
      "meant, check mesh.scale.",
      path.string(), farthest));
}

Fields read_and_transfer(const Path& path, const Space& space) {
  const hdf5::Reader reader = open_checkpoint(path);
  // Cells with near ids are near in space, so an even share of the rows is a fair partition.
  const hdf5::Table<GlobalId> cells = reader.table<GlobalId>("cells");
  Mesh mesh;
  mesh.dimension = cells.width == 3 || cells.width == 6 ? 2 : 3;
  mesh.order = cells.width > 4 ? 2 : 1;
  if (mesh.dimension != space.dimension) {
    throw input_error("{}: initial.from names a flow in {} dimensions, and the mesh has {}. Name another checkpoint.",
                      path.string(), mesh.dimension, space.dimension);
  }
  const Star star = take_cells(cells, reader.table<double>("points"), mesh);
  Fields fields = read_globals(reader);
  std::vector<std::string> names = reader.names();
  std::erase_if(names, [](const std::string& name) {
    return std::ranges::count(primary_arrays, name) == 0 && !name.starts_with("level_0.");
  });
  for (const std::string& name : names) {
    const hdf5::Table<double> table = reader.table<double>(name);
    fields.arrays.push_back({name, table.width, star.to_leaves(table.values, table.width)});
  }
  warn_if_far_outside(path, mesh, space);
  return transfer(mesh, std::move(fields), space);
}

}  // namespace

Fields interpolate_checkpoint(const Path& path, const Space& space) {
  try {
    return read_and_transfer(path, space);
  } catch (const Error& error) {
    if (error.code() == ExitCode::bad_input) throw;
    throw input_error("{}: the checkpoint of initial.from cannot be read ({}). Name a whole one.", path.string(),
                      error.what());
  }
}

}  // namespace tetflow
