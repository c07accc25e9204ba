#include "tetflow/common/text.hpp"
#include "tetflow/mesh/geo_script.hpp"
#include "tetflow/mesh/raw_mesh.hpp"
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

}  // namespace

RawMesh mesh_geometry(const Path& geometry, const std::map<std::string, double>& parameters, int order) {
  const ScratchFolder scratch;
  const Path output = scratch.path() / "mesh.msh";
  const Path overwritten = scratch.path() / "overwritten.txt";
  const std::string probe = check_parameters(geometry, parameters, overwritten);
  // One thread makes the same mesh each time, as a restart needs.
  std::vector<std::string> words{"gmsh", "-3", "-nt", "1", "-v", "2", "-order", std::to_string(order)};
  for (const auto& [name, value] : parameters)
    words.insert(words.end(), {"-setnumber", name, fmt::format("{}", value)});
  words.push_back(std::filesystem::absolute(geometry));
  if (!probe.empty()) replace_file(words.emplace_back(scratch.path() / "probe.geo"), probe);
  words.insert(words.end(), {"-format", "msh41", "-bin", "-o", output});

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
  if (std::filesystem::exists(overwritten)) {
    const std::string names = read_input(overwritten, "list of parameters", mesh_limits::file_bytes);
    for (const std::string_view name : split(trim(names), '\n')) warn(no_effect(geometry, std::string(name), true));
  }
  return parse_gmsh(read_input(output, "mesh file", mesh_limits::file_bytes), geometry.string());
}

}  // namespace tetflow
