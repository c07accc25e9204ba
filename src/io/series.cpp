#include "tetflow/io/series.hpp"

#include "tetflow/io/output_folder.hpp"
#include "tetflow/runtime/environment.hpp"

namespace tetflow {
namespace {

const std::string mesh_file = fmt::format("{}/{}", result_names::fields, result_names::mesh);

std::string data_file(GlobalId step) { return fmt::format("{}/{}", result_names::fields, step_file_name(step)); }

/// The grid of a state that is to stay.
std::optional<XdmfGrid> read_grid(const StepFile& file) {
  try {
    const hdf5::Reader reader(file.path);
    if (reader.attribute("lasting") == 0) return std::nullopt;
    XdmfGrid grid{mesh_file, data_file(file.step), reader.attribute("time").value_or(0)};
    for (const std::string& name : reader.names())
      grid.attributes.push_back(
          {name, reader.shape(name).second, name == "rank" || name.starts_with(error_field_prefix)});
    return grid;
  } catch (const Error& error) {
    warn(fmt::format("{}: it is damaged ({}), and is left out of the series.", file.path.string(), error.what()));
    move_path(file.path, Path(file.path) += ".damaged");
    return std::nullopt;
  }
}

bool opens(const Path& path) {
  try {
    return hdf5::Reader(path).has("cells");
  } catch (const Error&) {
    return false;
  }
}

}  // namespace

Series::Series(const Path& folder, const FileLayout& layout, GlobalId step) : folder_(folder), layout_(layout) {
  mpi::on_root([&] {
    make_folder(folder / result_names::fields);
    std::vector<std::string> grids;
    std::vector<Path> outdated;
    for (const StepFile& file : step_files(folder / result_names::fields)) {
      const std::optional<XdmfGrid> grid = file.step <= step ? read_grid(file) : std::nullopt;
      grid ? grids.push_back(format_grid(layout.space().mesh, *grid)) : outdated.push_back(file.path);
      if (grid) last_step_ = file.step;
    }
    // The index never names a file that is gone.
    index_.emplace(folder / result_names::index, grids);
    for (const Path& path : outdated) remove_path(path);
    // With no state left, the run may have gone over to another mesh.
    has_mesh_ = !grids.empty() && opens(folder / mesh_file);
  });
  mpi::broadcast(last_step_);
  mpi::broadcast(has_mesh_);
}

void Series::write(GlobalId step, double time, const std::vector<Field>& fields, bool lasting) {
  if (!has_mesh_) {
    hdf5::Writer writer(layout_.striping);
    writer.set_attribute("format_version", results_format_version);
    writer.add("points", layout_.points());
    writer.take("cells", layout_.cells());
    writer.write(folder_ / mesh_file);
    has_mesh_ = true;
  }
  hdf5::Writer writer(layout_.striping);
  writer.set_attribute("format_version", results_format_version);
  writer.set_attribute("step", static_cast<double>(step));
  writer.set_attribute("time", time);
  writer.set_attribute("lasting", lasting ? 1 : 0);
  XdmfGrid grid{mesh_file, data_file(step), time};
  for (const Field& field : fields) {
    writer.take(field.name, layout_.from_field(field));
    grid.attributes.push_back({field.name, field.width, field.on_cells});
  }
  writer.write(folder_ / grid.data_file);
  mpi::on_root([&] { index_->add(format_grid(layout_.space().mesh, grid)); });
  last_step_ = step;
}

}  // namespace tetflow
