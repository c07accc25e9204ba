#include "tetflow/common/text.hpp"
#include "tetflow/mesh/xdmf_mesh.hpp"
#include "tetflow/runtime/hdf5.hpp"

namespace tetflow {
namespace {

/// A file that was named by its full path has often moved since, together with the XDMF file.
Path locate(const Path& folder, const std::string& name) {
  std::error_code ignored;
  const Path as_named = folder / name;
  const Path beside = folder / Path(replace_all(name, "\\", "/")).filename();
  return !std::filesystem::exists(as_named, ignored) && std::filesystem::exists(beside, ignored) ? beside : as_named;
}

}  // namespace

HeavyData hdf5_files_of(const Path& path) {
  return [path](const std::string& name, const std::string& dataset, std::uint64_t expected) {
    const Path file = locate(path.parent_path(), name);
    std::error_code error;
    const std::uintmax_t bytes = std::filesystem::file_size(file, error);
    if (error) {
      throw input_error("{}: its data are in {}, which cannot be opened: {}. Keep the two files together.",
                        path.string(), file.string(), error.message());
    }
    constexpr std::uintmax_t largest_lfs_pointer = 1024;
    if (bytes <= largest_lfs_pointer) static_cast<void>(read_input(file, "HDF5 file", largest_lfs_pointer));
    try {
      const hdf5::Reader reader(file);
      const auto [rows, width] = reader.shape(dataset);
      const std::uint64_t size = at(rows, width);
      if (expected != 0 && size != expected) throw failure("it has {} values in place of {}", size, expected);
      if (size > at(mesh_limits::cells, 11)) throw failure("it has {} values, more than the largest mesh", size);
      return reader.rows<double>(dataset, 0, rows);
    } catch (const Error& cause) {
      throw input_error("{}: cannot read {} of {}: {}. If the file was cut off or replaced, copy or write it again.",
                        path.string(), dataset, file.string(), cause.what());
    }
  };
}

}  // namespace tetflow
