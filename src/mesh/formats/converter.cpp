#include <dlfcn.h>

#include "tetflow/common/text.hpp"
#include "tetflow/mesh/raw_mesh.hpp"
#include "tetflow/runtime/process.hpp"

namespace tetflow {
namespace {

constexpr const char* converter_name = "tetflow-convert-mesh";

/// The converter that came with this code: beside the program, or in the bin folder of the library. Else, the PATH's.
std::string find_converter() {
  namespace fs = std::filesystem;
  std::error_code unknown;
  std::vector<Path> folders{fs::canonical("/proc/self/exe", unknown).parent_path()};
  Dl_info library{};
  if (dladdr(converter_name, &library) != 0 && library.dli_fname != nullptr) {
    const Path folder = fs::canonical(library.dli_fname, unknown).parent_path();
    if (!unknown) folders.insert(folders.end(), {folder, folder / TETFLOW_LIB_TO_BIN});
  }
  for (const Path& folder : folders) {
    if (!folder.empty() && fs::is_regular_file(folder / converter_name, unknown)) return folder / converter_name;
  }
  return converter_name;
}

}  // namespace

RawMesh convert_mesh(const Path& path) {
  const ScratchFolder scratch;
  const Path output = scratch.path() / "mesh.msh";
  const std::optional<ProcessResult> result = run_program({find_converter(), "--for-solver", "--", path, output},
                                                          {"PYTHONDONTWRITEBYTECODE=1", "OPENBLAS_NUM_THREADS=1"});
  if (!result) {
    throw input_error(
        "{}: it is not a mesh of Gmsh, XDMF, Fluent or OpenFOAM, and {}, which reads the other formats, is not "
        "installed "
        "or lacks Python. Install it, or convert the mesh elsewhere.",
        path.string(), converter_name);
  }
  std::vector<std::string> remarks;
  std::string complaint;
  for (const std::string_view line : split(result->output, '\n')) {
    constexpr std::string_view from_converter = "convert-mesh: ", warning = "convert-mesh: warning: ";
    if (line.starts_with(warning)) {
      remarks.push_back(to_utf8(line.substr(warning.size())));
    } else if (line.starts_with(from_converter)) {
      complaint = to_utf8(line.substr(from_converter.size()));
    }
  }
  if (result->status == static_cast<int>(ExitCode::bad_input) && !complaint.empty()) throw input_error("{}", complaint);
  constexpr int ended_by_signal = 128;
  if (result->status > ended_by_signal) {
    throw input_error(
        "{}: the library that reads it failed, so it is damaged or too large for the memory. Write it again.",
        path.string());
  }
  if (result->status != 0)
    throw failure("{}: {} failed: {}", path.string(), converter_name,
                  complaint.empty() ? to_utf8(trim(result->output)) : complaint);
  RawMesh mesh = parse_gmsh(read_input(output, "mesh file", mesh_limits::file_bytes), path.string());
  mesh.remarks = std::move(remarks);
  return mesh;
}

}  // namespace tetflow
