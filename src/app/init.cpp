#include <numbers>
#include <regex>
#include <set>

#include "tetflow/app/commands.hpp"
#include "tetflow/common/buckets.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/flow/reynolds.hpp"
#include "tetflow/mesh/statistics.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/mpi.hpp"

namespace tetflow {
namespace {

enum class Role { wall, inlet, outlet, slip, lid, body, periodic, partner, baffle };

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

/// The file's types come first. But meshers give a boundary the type `wall` unless they are told another, so where none
/// is an opening, the names decide.
std::vector<Role> guess_roles(const Mesh& mesh) {
  const bool has_openings = std::ranges::any_of(mesh.groups, [](const Group& group) {
    const Role named = guess_role(group.name);
    return group.hint == BoundaryHint::inlet || group.hint == BoundaryHint::outlet ||
           (group.hint == BoundaryHint::none && (named == Role::inlet || named == Role::outlet));
  });
  const auto role_of = [&](const Group& group) {
    const Role named = guess_role(group.name);
    if (group.boundary_facets == 0) {
      const bool is_named_so =
          std::regex_search(lower_case(group.name.substr(0, 200)), std::regex("wall|baffle|plate"));
      return group.hint == BoundaryHint::wall || (group.hint == BoundaryHint::none && is_named_so) ? Role::baffle
                                                                                                   : Role::wall;
    }
    const auto partner = std::ranges::find(mesh.groups, group.partner, &Group::number);
    switch (group.hint) {
      case BoundaryHint::inlet: return Role::inlet;
      case BoundaryHint::outlet: return Role::outlet;
      case BoundaryHint::symmetry: return Role::slip;
      case BoundaryHint::periodic:
        if (partner == mesh.groups.end() || partner->partner != group.number || partner->number == group.number)
          return named;
        return group.number < group.partner ? Role::periodic : Role::partner;
      case BoundaryHint::wall: return named == Role::lid || named == Role::body || !has_openings ? named : Role::wall;
      default: return named;
    }
  };
  std::vector<Role> roles;
  std::ranges::transform(mesh.groups, std::back_inserter(roles), role_of);
  return roles;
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
  const std::vector<Role> roles = guess_roles(mesh);
  return mesh.order == 2 || mesh.total_vertices < 20000 || std::ranges::any_of(sequence(count(roles)), [&](Index g) {
           return roles[g] == Role::inlet && mesh.groups[g].boundary_facets < (mesh.dimension == 2 ? 2 : 12);
         });
}

struct Regime {
  double speed;
  bool is_turbulent;
};

std::string condition(const Mesh& mesh, const Group& group, const GroupStatistics& shape, Role role,
                      const Regime& regime) {
  const char* wall_function = regime.is_turbulent ? "wall_function = true\n" : "";
  switch (role) {
    case Role::inlet:
      return fmt::format("type = \"flow-rate\"\nvalue = {:.4g}  # volume per time; this is a mean speed of {:g}\n",
                         regime.speed * shape.area, regime.speed);
    case Role::outlet: return "type = \"outflow\"\n";
    case Role::slip: return "type = \"slip\"\n";
    case Role::lid:
      return fmt::format("type = \"velocity\"\nvalue = 0  # the wall's velocity, as a vector along it\n{}",
                         wall_function);
    case Role::body:
      return fmt::format("type = \"wall\"\n{}\n[force.{}]  # records the force on it in the history\n", wall_function,
                         toml_key(group.name));
    case Role::periodic:
      return fmt::format(
          "type = \"periodic\"\npartner = {}\n# flow_rate = {:.4g}  # holds a mean speed of {:g} in through this "
          "face\n",
          toml_string(std::ranges::find(mesh.groups, group.partner, &Group::number)->name), regime.speed * shape.area,
          regime.speed);
    default: break;
  }
  return fmt::format("type = \"wall\"\n{}", wall_function);
}

std::string comment(const std::string& text) { return "# " + replace_all(printable(text), "\n", " ") + "\n"; }

std::string boundary_sections(const Mesh& mesh, const MeshStatistics& statistics, const Regime& regime) {
  std::vector<Role> roles = guess_roles(mesh);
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
    if (roles[g] == Role::partner) continue;
    text += '\n';
    if (roles[g] == Role::baffle) {
      text += comment(
          "This lies inside the fluid, and is taken for a wall of no thickness. Without this section, fluid passes.");
      text += fmt::format("[boundary.{}]\n{}", toml_key(group.name), condition(mesh, group, shape, Role::wall, regime));
      continue;
    }
    if (!cover.chosen[g]) {
      const std::optional<int> rival = cover.rival(g, cover.chosen);
      text += comment(
          rival ? fmt::format("'{}' overlaps '{}', and a facet takes one condition.", group.name,
                              mesh.groups[*rival].name)
                : fmt::format("'{}' lies inside the fluid, and needs no condition. [section.{}] would record its flux.",
                              group.name, toml_key(group.name)));
      continue;
    }
    text +=
        comment(fmt::format("{} {:.4g}, centre {}, mean normal {}", mesh.dimension == 3 ? "Area" : "Length", shape.area,
                            describe(rounded(shape.centre, 1e-4 * statistics.bounds.diagonal()), mesh.dimension),
                            describe(rounded(shape.mean_normal, 1e-2), mesh.dimension)));
    const bool waits = is_trapped && roles[g] == Role::inlet;
    if (waits)
      text += comment("This looks like an inlet. Make another boundary an \"outflow\", then this one a \"flow-rate\".");
    text += fmt::format("[boundary.{}]\n{}", toml_key(group.name),
                        condition(mesh, group, shape, waits ? Role::wall : roles[g], regime));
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

/// Commented sections for the groups of cells.
std::string region_sections(const std::vector<Region>& regions) {
  std::string text;
  for (const Region& region : regions) {
    if (regions.size() < 2) break;
    text += comment(fmt::format("[region.{}]", toml_key(region.name)));
    text +=
        comment(region.is_solid
                    ? "solid = { conductivity = 1, capacity = 1, density = 1 }  # with [heat], and without mesh.regions"
                    : "porous = { permeability = 1e-9 }  # or solid, rotation or heat_source");
  }
  return text;
}

/// That of a body, or else the width of the largest inlet, or else `fallback`.
double flow_length(const Mesh& mesh, const MeshStatistics& statistics, double fallback) {
  const std::vector<Role> roles = guess_roles(mesh);
  for (const Role role : {Role::body, Role::inlet}) {
    double area = 0;
    for (Index g = 0; g < count(roles); ++g) area = std::max(area, roles[g] == role ? statistics.groups[g].area : 0);
    // As for a sphere or a circle.
    const double share = role == Role::body ? 1 / std::numbers::pi : mesh.dimension == 3 ? 4 / std::numbers::pi : 1;
    if (area > 0) return std::pow(share * area, 1.0 / (mesh.dimension - 1));
  }
  return fallback;
}

std::string turbulence_section(const Regime& regime) {
  if (regime.is_turbulent)
    return "[turbulence]\nmodel = \"spalart-allmaras\"  # or \"sst\"; a flow of this Reynolds number is likely "
           "turbulent";
  return "# A turbulent flow needs this section, and wall_function = true on walls whose cells are not very thin.\n"
         "# [turbulence]\n# model = \"spalart-allmaras\"";
}

double two_digits(double value) { return parse_number(fmt::format("{:.1e}", value)).value_or(value); }

}  // namespace

void print_first_case(const MeshSettings& given, const FirstFlow& flow) {
  MeshSettings settings = given;
  Mesh mesh = load_mesh(settings, std::nullopt);
  const std::string of_regions = region_sections(mesh.regions);
  if (settings.regions.empty() && std::ranges::any_of(mesh.regions, &Region::is_solid)) {
    for (const Region& region : mesh.regions) {
      if (!region.is_solid) settings.regions.push_back(region.name);
    }
    mesh = load_mesh(settings, std::nullopt);
  }
  // The run meshes a geometry with curved cells, and a coarse inlet's area is then larger.
  if (lower_case(settings.file.extension().string()) == ".geo" && takes_quadratic_elements(mesh))
    mesh = load_mesh(settings, 2);
  const MeshStatistics statistics = measure(mesh);
  double area = 0;
  for (const GroupStatistics& group : statistics.groups) area += group.area;
  const double width = 2 * mesh.dimension * statistics.volume / area;
  const double viscosity = flow.viscosity.value_or(two_digits(flow.density * flow.speed * width / 20));
  const double reynolds =
      flow.viscosity ? flow.density * flow.speed * flow_length(mesh, statistics, width) / viscosity : 20;
  const Regime regime{flow.speed, reynolds > turbulent_duct_limit};
  std::vector<std::string> regions;
  for (const std::string& region : settings.regions) regions.push_back(toml_string(region));

  const std::string scale =
      settings.scale != 1
          ? fmt::format("scale = {}", settings.scale)
          : fmt::format(
                "# It is {:.3g} across. If that is in millimetres, make this case with 'tetflow init --scale 0.001'.",
                statistics.bounds.diagonal());

  say(fmt::format(
      R"(# A first case for this mesh, in any consistent units. The conditions are guessed from the boundaries' types and
# names, so read them through. 'tetflow check' tests the case, and 'tetflow keys' lists every key.
version = {}

[mesh]
file = {}  # a relative path starts from this file
{}{}

[fluid]
density = {:g}
viscosity = {:g}  # dynamic; this gives a Reynolds number of about {:g} at a speed of {:g}

{}

[discretization]
elements = "{}"  # "P2-P2" is more accurate, and "P1-P1" has fewer unknowns

# Without these sections the solve is steady.
# [time]
# step = {:g}
# end = {:g}
# [output]
# every = 10

# With these the flow carries heat, or a scalar. Then give the inlets a temperature, or scalars = {{ dye = 1 }}.
# [heat]
# conductivity = 0.6
# capacity = 4180
# [scalar.dye]
# diffusivity = 1e-9
{}
# Types: wall, velocity, flow-rate, outflow, pressure, traction, windkessel, slip, robin, periodic.

{})",
      case_format_version, toml_string(to_utf8(path_from_case(settings.file).string())),
      regions.empty() ? "" : fmt::format("regions = [{}]\n", fmt::join(regions, ", ")), scale, flow.density, viscosity,
      two_digits(reynolds), flow.speed, turbulence_section(regime), takes_quadratic_elements(mesh) ? "P2-P2" : "P1-P1",
      two_digits(width / 20 / flow.speed), two_digits(5 * statistics.bounds.diagonal() / flow.speed), of_regions,
      trim(boundary_sections(mesh, statistics, regime))));
}

}  // namespace tetflow
