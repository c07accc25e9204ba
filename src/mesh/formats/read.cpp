#include "tetflow/common/gzip.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/mesh/xdmf_mesh.hpp"

namespace tetflow {
namespace {

namespace fs = std::filesystem;

std::string content_of(const Path& file) {
  return unpacked(read_input(file, "mesh file", mesh_limits::file_bytes), file.string(), mesh_limits::file_bytes);
}

/// The file, or the one that has .gz added.
std::optional<Path> foam_file(const Path& path) {
  std::error_code unknown;
  for (const Path& candidate : {path, Path(path) += ".gz"}) {
    if (fs::exists(candidate, unknown)) return candidate;
  }
  return std::nullopt;
}

/// A mesher that was not told to overwrite leaves its result in a time folder, and the background mesh in `constant`.
void remark_on_later_mesh(const Path& case_folder, RawMesh& mesh) {
  std::error_code unknown;
  std::map<double, Path> later;
  for (const fs::directory_entry& entry : fs::directory_iterator(case_folder, unknown)) {
    const std::optional<double> time = parse_number(entry.path().filename().string());
    if (time && foam_file(entry.path() / "polyMesh" / "points")) later[*time] = entry.path() / "polyMesh";
  }
  if (later.empty()) return;
  mesh.remarks.push_back(
      fmt::format("{} is read, and the case has a later mesh in {}. Give the folder that you mean as mesh.file.",
                  mesh.source, later.rbegin()->second.string()));
}

RawMesh read_folder(const Path& folder) {
  for (const Path& candidate : {folder / "constant" / "polyMesh", folder / "polyMesh", folder}) {
    if (!foam_file(candidate / "points") && !foam_file(candidate / "faces")) continue;
    const auto files = [&](const std::string& name) {
      const std::optional<Path> file = foam_file(candidate / name);
      return file ? std::optional(content_of(*file)) : std::nullopt;
    };
    RawMesh mesh = parse_foam(files, candidate.string());
    if (candidate == folder / "constant" / "polyMesh") remark_on_later_mesh(folder, mesh);
    return mesh;
  }
  std::error_code unknown;
  if (fs::exists(folder / "system" / "controlDict", unknown) || fs::exists(folder / "constant", unknown)) {
    throw input_error(
        "{}: this OpenFOAM case has no mesh in constant/polyMesh. Run blockMesh or reconstructParMesh first, or give "
        "the "
        "polyMesh folder of a region.",
        folder.string());
  }
  return convert_mesh(folder);
}

/// Its first section has an index.
bool is_fluent(std::string_view start) {
  const std::size_t first = start.find_first_not_of(" \t\r\n\xEF\xBB\xBF");
  if (first == std::string_view::npos || start[first] != '(') return false;
  const std::string_view index = trim(start.substr(first + 1));
  return !index.empty() && index.front() >= '0' && index.front() <= '9';
}

}  // namespace

RawMesh read_raw_mesh(const MeshSettings& settings, int order) {
  if (settings.box) return mesh_box(*settings.box);
  const Path& file = settings.file;
  const std::string extension = lower_case(file.extension().string());
  const auto is_one_of = [&](std::initializer_list<std::string_view> extensions) {
    return std::find(extensions.begin(), extensions.end(), extension) != extensions.end();
  };
  std::error_code unknown;
  if (fs::is_directory(file, unknown)) return read_folder(file);
  if (is_one_of({".foam", ".openfoam"}) && fs::exists(file, unknown))
    return read_folder(fs::absolute(file).parent_path());
  if (extension == ".geo") return mesh_geometry(file, settings.parameters, order);
  if (is_one_of({".step", ".stp", ".iges", ".igs", ".brep", ".stl"})) {
    throw input_error(
        "{}: this is a shape with no volume cells. Merge it in a .geo file, name its boundaries there, and give that "
        "file; see meshes.md in the manual. The script convert-mesh takes only finished meshes.",
        file.string());
  }
  {
    const std::string content = content_of(file);
    constexpr std::size_t telling_bytes = 1 << 16;
    const std::string_view start = std::string_view(content).substr(0, telling_bytes);
    const auto holds = [&](std::string_view mark) { return start.find(mark) != std::string_view::npos; };
    const bool is_hdf5 = start.starts_with("\x89HDF");
    if (is_fluent(start)) return parse_fluent(content, file.string());
    if (holds("$MeshFormat")) return parse_gmsh(content, file.string());
    if (!is_hdf5 && (holds("<Xdmf") || is_one_of({".xdmf", ".xmf"})))
      return parse_xdmf(content, file.string(), hdf5_files_of(file));
    if (!is_hdf5 && is_one_of({".h5", ".hdf5"}))
      throw input_error("{}: this is no mesh, nor a whole HDF5 file. Give the .xdmf file that describes the arrays.",
                        file.string());
    if (holds("FoamFile"))
      throw input_error("{}: this is one file of an OpenFOAM case. Give its folder.", file.string());
    // Gmsh's parser also takes UTF-16, and says what an empty or damaged file lacks.
    const bool has_other_mark =
        is_hdf5 || holds("ADF Database") || holds("<VTKFile") || holds("<dolfin") || holds("mesh3d");
    if (content.empty() || (extension == ".msh" && !has_other_mark)) return parse_gmsh(content, file.string());
  }
  return convert_mesh(file);
}

}  // namespace tetflow
