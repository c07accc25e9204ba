#include <unordered_map>

#include "tetflow/common/text.hpp"
#include "tetflow/mesh/geo_script.hpp"
#include "tetflow/mesh/raw_mesh.hpp"
#include "tetflow/mesh/surface_element.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/process.hpp"

namespace tetflow {
namespace {

std::string first_errors(const std::string& log) {
  std::string errors;
  int shown = 0;
  for (const std::string_view line : split(log, '\n')) {
    if (line.find("Error") != std::string_view::npos && shown++ < 3) errors += fmt::format("\n  {}", trim(line));
  }
  return to_utf8(errors);
}

std::string no_effect(const Path& geometry, const std::string& name, bool is_overwritten) {
  return fmt::format(
      "mesh.parameters.{0}: {1} does not take the parameter '{0}', since it {2}. Check the name, and declare it there "
      "as DefineConstant[{0} = 1]; with no assignment beside that.",
      name, geometry.string(), is_overwritten ? "assigns its own value to it" : "never reads it");
}

/// Returns a script that, run after the geometry, prints the names of those of which only Gmsh can tell.
std::string check_parameters(const Path& geometry, const std::map<std::string, double>& parameters,
                             const Path& printed) {
  const GeoScript script(geometry);
  // A script that declares parameters may serve several variants, of which some pass one over.
  const bool declares = script.has("DefineConstant") || script.has("DefineNumber") || script.has("Exists");
  std::string probe;
  for (const auto& [name, value] : parameters) {
    const ParameterUse use = script.use_of(name);
    if (use == ParameterUse::assigned_on_condition) {
      probe += fmt::format("If ({0} != {1})\n Printf(\"{0}\") >> \"{2}\";\nEndIf\n", name, value, printed.string());
    } else if (use != ParameterUse::used) {
      const std::string message = no_effect(geometry, name, use == ParameterUse::overwritten);
      const bool is_certain = use == ParameterUse::unknown || (use == ParameterUse::overwritten && !declares);
      if (is_certain && !script.has("Include")) throw input_error("{}", message);
      warn(message);
    }
  }
  return probe;
}

/// Returns the content of the mesh file. `script` runs after the geometry.
std::string run_gmsh(const Path& geometry, const std::map<std::string, double>& parameters, const std::string& script,
                     const std::vector<std::string>& options) {
  const ScratchFolder scratch;
  const Path output = scratch.path() / "mesh.msh";
  // One thread makes the same mesh each time, as a restart needs.
  std::vector<std::string> words{"gmsh", "-nt", "1", "-v", "2", "-o", output};
  words.insert(words.end(), options.begin(), options.end());
  for (const auto& [name, value] : parameters)
    words.insert(words.end(), {"-setnumber", name, fmt::format("{}", value)});
  words.push_back(std::filesystem::absolute(geometry));
  if (!script.empty()) replace_file(words.emplace_back(scratch.path() / "after.geo"), script);
  // Gmsh would otherwise read the user's saved preferences, which change the mesh.
  const std::optional<ProcessResult> result = run_program(words, {"GMSH_HOME=" + scratch.path().string()});
  if (!result) {
    throw input_error(
        "{}: the gmsh program, which meshes it, is not on the PATH. Install Gmsh, or mesh it elsewhere "
        "and give the .msh file.",
        geometry.string());
  }
  const std::string errors = first_errors(result->output);
  if (result->status != 0 || !errors.empty() || !std::filesystem::exists(output)) {
    throw input_error("{}: gmsh could not mesh it (exit status {}). Open it in Gmsh and mend it.{}", geometry.string(),
                      result->status, errors);
  }
  return read_input(output, "mesh file", mesh_limits::file_bytes);
}

/// The numbers on each line of a section of an ASCII file of version 2, after its count.
std::vector<std::vector<double>> rows_of(std::string_view content, const std::string& section) {
  const std::size_t first = content.find("\n$" + section + "\n");
  const std::size_t end = content.find("\n$End" + section, first);
  if (end == std::string_view::npos) throw failure("gmsh wrote no ${}", section);
  std::vector<std::vector<double>> rows;
  const std::vector<std::string_view> lines = split(trim(content.substr(first, end - first)), '\n');
  for (const std::string_view line : std::span(lines).subspan(2)) {
    std::vector<double>& row = rows.emplace_back();
    for (const std::string_view word : split(trim(line), ' ')) row.push_back(parse_number(word).value_or(0));
  }
  return rows;
}

}  // namespace

RawMesh mesh_geometry(const Path& geometry, const std::map<std::string, double>& parameters, int order) {
  const ScratchFolder scratch;
  const Path overwritten = scratch.path() / "overwritten.txt";
  const std::string content = run_gmsh(geometry, parameters, check_parameters(geometry, parameters, overwritten),
                                       {"-3", "-order", std::to_string(order), "-format", "msh41", "-bin"});
  if (std::filesystem::exists(overwritten)) {
    const std::string names = read_input(overwritten, "list of parameters", mesh_limits::file_bytes);
    for (const std::string_view name : split(trim(names), '\n')) warn(no_effect(geometry, std::string(name), true));
  }
  return parse_gmsh(content, geometry.string());
}

std::vector<SurfaceElement> mesh_surfaces(const Path& geometry, const std::map<std::string, double>& parameters,
                                          int dimension) {
  // A twelfth of a circle is then within 1e-11 of its radius, or in three dimensions, where nodes are many, 1e-7.
  const int order = dimension == 2 ? 10 : 6;
  // Gmsh's numbers for lines of both orders, triangles and quadrangles, with their dimensions.
  const std::map<int, int> dimensions{{66, 1}, {62, 1}, {42, 2}, {47, 2}};
  const std::string script = fmt::format(
      "Mesh.ElementOrder = {}; Mesh.SecondOrderIncomplete = 0; Mesh.HighOrderOptimize = 0; Mesh.SaveAll = 1;\n"
      "Mesh.MshFileVersion = 2.2; Mesh.Binary = 0; Mesh.SaveParametric = 0; Mesh.SecondOrderLinear = 0;\n",
      order);
  const std::string content =
      run_gmsh(geometry, parameters, script, {fmt::format("-{}", dimension - 1), "-format", "msh2"});
  std::unordered_map<GlobalId, Point> nodes;
  for (const std::vector<double>& row : rows_of(content, "Nodes"))
    nodes[std::llround(row.at(0))] = {row.at(1), row.at(2), dimension == 3 ? row.at(3) : 0};
  std::vector<SurfaceElement> elements;
  // A row has the element's number and type, the count of its tags, the tags, and its nodes.
  for (const std::vector<double>& row : rows_of(content, "Elements")) {
    const auto kind = dimensions.find(static_cast<int>(row.at(1)));
    if (kind == dimensions.end() || kind->second >= dimension) continue;
    SurfaceElement& element = elements.emplace_back(SurfaceElement{kind->second, static_cast<int>(row.at(4)), order});
    for (auto i = static_cast<std::size_t>(3 + row[2]); i < row.size(); ++i)
      element.nodes.push_back(nodes.at(std::llround(row[i])));
  }
  return elements;
}

}  // namespace tetflow
