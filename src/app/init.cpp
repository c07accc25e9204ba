#include <regex>
#include <set>

#include "tetflow/app/commands.hpp"
#include "tetflow/common/buckets.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/mesh/statistics.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/mpi.hpp"

namespace tetflow {
namespace {

enum class Role { wall, inlet, outlet, slip, lid, body };

Role guess_role(const std::string& group) {
  // Words are parted by anything but letters, and by a capital.
  const std::string name = lower_case(std::regex_replace(group.substr(0, 200), std::regex("([a-z])([A-Z])"), "$1 $2"));
  const auto has = [&](const char* pattern) { return std::regex_search(name, std::regex(pattern)); };
  if (has("wall|no.?slip")) return has("moving") ? Role::lid : Role::wall;
  if (has("inlet|inflow|intake|entr(y|ance)|upstream|(^|[^a-z])in($|[^a-z])")) return Role::inlet;
  if (has("outlet|outflow|exit|downstream|(^|[^a-z])out($|[^a-z])")) return Role::outlet;
  if (has("sym|slip|far.?field")) return Role::slip;
  if (has("(^|[^a-z])lid")) return Role::lid;
  return has("cyl|sphere|body|obstacle|foil|wing|hull") ? Role::body : Role::wall;
}

/// Which groups get a condition, so that no facet has two: those with a telling name first, then the larger.
class Cover {
 public:
  Cover(const Mesh& mesh, const std::vector<Role>& roles) : chosen(mesh.groups.size()) {
    std::vector<std::array<int, 2>> pairs;
    for (auto facet = mesh.facets.begin(); facet != mesh.facets.end(); ++facet) {
      for (auto other = facet + 1;
           other != mesh.facets.end() && other->cell == facet->cell && other->side == facet->side; ++other) {
        pairs.insert(pairs.end(), {{facet->group, other->group}, {other->group, facet->group}});
      }
    }
    pairs = mpi::gather_everywhere(pairs);
    overlaps_ = {pairs.begin(), pairs.end()};

    // A greedy choice may leave facets bare where another order would not.
    std::vector<Index> order = sequence(count(mesh.groups));
    const auto size = [&](Index g) { return mesh.groups[g].boundary_facets; };
    GlobalId best = -1;
    for (int attempt = 0; attempt < 3; ++attempt) {
      std::ranges::stable_sort(order, {}, [&](Index g) {
        return std::pair(attempt < 2 && roles[g] == Role::wall, attempt == 1 ? size(g) : -size(g));
      });
      std::vector<bool> trial(order.size());
      GlobalId covered = 0;
      for (const Index g : order) {
        trial[g] = size(g) > 0 && !rival(g, trial);
        covered += trial[g] ? size(g) : 0;
      }
      if (covered > best) chosen = trial;
      best = std::max(best, covered);
    }
  }

  [[nodiscard]] std::optional<int> rival(int group, const std::vector<bool>& taken) const {
    for (auto pair = overlaps_.lower_bound({group, 0}); pair != overlaps_.end() && (*pair)[0] == group; ++pair) {
      if (taken[(*pair)[1]]) return (*pair)[1];
    }
    return std::nullopt;
  }

  std::vector<bool> chosen;

 private:
  std::set<std::array<int, 2>> overlaps_;
};

/// Small meshes can afford them, and an inlet of few facets needs them to have nodes off its rim.
bool takes_quadratic_elements(const Mesh& mesh) {
  return mesh.order == 2 || mesh.total_vertices < 20000 || std::ranges::any_of(mesh.groups, [&](const Group& group) {
           return guess_role(group.name) == Role::inlet && group.boundary_facets < (mesh.dimension == 2 ? 2 : 12);
         });
}

std::string condition(const Group& group, const GroupStatistics& shape, Role role) {
  switch (role) {
    case Role::inlet:
      return fmt::format("type = \"flow-rate\"\nvalue = {:.4g}  # volume per time; this is a mean speed of 1\n",
                         shape.area);
    case Role::outlet: return "type = \"outflow\"\n";
    case Role::slip: return "type = \"slip\"\n";
    case Role::lid: return "type = \"velocity\"\nvalue = 0  # the wall's velocity, as a vector along it\n";
    case Role::body:
      return fmt::format("type = \"wall\"\n\n[force.{}]  # records the force on it in the history\n",
                         toml_key(group.name));
    case Role::wall: break;
  }
  return "type = \"wall\"\n";
}

std::string comment(const std::string& text) { return "# " + replace_all(printable(text), "\n", " ") + "\n"; }

std::string boundary_sections(const Mesh& mesh, const MeshStatistics& statistics) {
  std::vector<Role> roles;
  for (const Group& group : mesh.groups) roles.push_back(guess_role(group.name));
  const Cover cover(mesh, roles);
  const auto has = [&](Role role) {
    return std::ranges::any_of(sequence(count(roles)), [&](Index g) { return cover.chosen[g] && roles[g] == role; });
  };
  // Meshes often leave their outlet out of every group.
  if (has(Role::inlet) && !has(Role::outlet) && mesh.groups.back().name == untagged) roles.back() = Role::outlet;
  const bool is_trapped = has(Role::inlet) && !has(Role::outlet);

  std::string text;
  if (!has(Role::inlet) && !has(Role::lid))
    text = comment(
        "No name tells of an inlet, so nothing drives the flow yet. A flat opening's mean normal has length 1.");
  for (Index g = 0; g < count(mesh.groups); ++g) {
    const Group& group = mesh.groups[g];
    const GroupStatistics& shape = statistics.groups[g];
    text += '\n';
    if (!cover.chosen[g]) {
      const std::optional<int> rival = cover.rival(g, cover.chosen);
      text += comment(rival ? fmt::format("'{}' overlaps '{}', and a facet takes one condition.", group.name,
                                          mesh.groups[*rival].name)
                            : fmt::format("'{}' lies inside the fluid, and needs no condition.", group.name));
      continue;
    }
    text +=
        comment(fmt::format("{} {:.4g}, centre {}, mean normal {}", mesh.dimension == 3 ? "Area" : "Length", shape.area,
                            describe(rounded(shape.centre, 1e-4 * statistics.bounds.diagonal()), mesh.dimension),
                            describe(rounded(shape.mean_normal, 1e-2), mesh.dimension)));
    const bool waits = is_trapped && roles[g] == Role::inlet;
    if (waits)
      text += comment("This looks like an inlet. Make another boundary an \"outflow\", then this one a \"flow-rate\".");
    text +=
        fmt::format("[boundary.{}]\n{}", toml_key(group.name), condition(group, shape, waits ? Role::wall : roles[g]));
  }
  return text;
}

/// Relative where the case goes to a file in a folder that holds the mesh, so that the two can move together.
Path path_from_case(const Path& mesh) {
  namespace fs = std::filesystem;
  const Path absolute = fs::absolute(mesh).lexically_normal();
  std::error_code unknown;
  const Path case_file = fs::canonical("/dev/stdout", unknown);
  if (!fs::is_regular_file(case_file, unknown)) return absolute;
  const Path relative =
      (fs::canonical(absolute.parent_path()) / absolute.filename()).lexically_relative(case_file.parent_path());
  return relative.empty() || *relative.begin() == ".." ? absolute : relative;
}

double two_digits(double value) { return parse_number(fmt::format("{:.1e}", value)).value_or(value); }

}  // namespace

void print_first_case(const MeshSettings& settings) {
  const Mesh mesh = load_mesh(settings, std::nullopt);
  const MeshStatistics statistics = measure(mesh);
  double area = 0;
  for (const GroupStatistics& group : statistics.groups) area += group.area;
  const double width = 2 * mesh.dimension * statistics.volume / area;
  std::vector<std::string> regions;
  for (const std::string& region : settings.regions) regions.push_back(toml_string(region));

  const std::string scale =
      settings.scale != 1
          ? fmt::format("scale = {}", settings.scale)
          : fmt::format(
                "# It is {:.3g} across. If that is in millimetres, make this case with 'tetflow init --scale 0.001'.",
                statistics.bounds.diagonal());

  say(fmt::format(
      R"(# A first case for this mesh, in any consistent units. The conditions are guessed from the boundaries' names, so
# read them through. 'tetflow check' tests the case, and 'tetflow keys' lists every key.
version = {}

[mesh]
file = {}  # a relative path starts from this file
{}{}

[fluid]
density = 1
viscosity = {:.2g}  # dynamic; this gives a Reynolds number of about 20 at a speed of 1

[discretization]
elements = "{}"  # "P2-P2" is more accurate, and "P1-P1" has fewer unknowns

# Without these sections the solve is steady.
# [time]
# step = {:g}
# end = {:g}
# [output]
# every = 10

# Types: wall, velocity, flow-rate, outflow, pressure, traction, windkessel, slip, robin, periodic.

{})",
      case_format_version, toml_string(to_utf8(path_from_case(settings.file).string())),
      regions.empty() ? "" : fmt::format("regions = [{}]\n", fmt::join(regions, ", ")), scale, width / 20,
      takes_quadratic_elements(mesh) ? "P2-P2" : "P1-P1", two_digits(width / 20),
      two_digits(5 * statistics.bounds.diagonal()), trim(boundary_sections(mesh, statistics))));
}

}  // namespace tetflow
