#include "tetflow/flow/settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace tetflow {

bool varies_in_time(const FlowSettings& settings) {
  return settings.fluid.gravity.varies_in_time() || std::ranges::any_of(settings.boundaries, [](const auto& boundary) {
           return boundary.value.varies_in_time() || boundary.pressure.varies_in_time() ||
                  boundary.friction.varies_in_time() || boundary.flow_rate.varies_in_time() || boundary.flow_table;
         });
}

bool has_porous_region(const FlowSettings& settings) {
  return std::ranges::any_of(settings.regions, [](const RegionSettings& region) { return region.porous.has_value(); });
}

std::vector<int> active_fields(const FlowSettings& settings) {
  std::set<int> active;
  std::vector<int> open = settings.fluid.viscosity.used_fields();
  if (settings.buoyancy.expansion != 0) open.push_back(0);
  while (!open.empty()) {
    const int field = open.back();
    open.pop_back();
    if (active.insert(field).second)
      std::ranges::copy(settings.transported[field].source.used_fields(), std::back_inserter(open));
  }
  return {active.begin(), active.end()};
}

bool transport_varies_in_time(const FlowSettings& settings) {
  const auto varies = [](const std::optional<Expression>& given) { return given && given->varies_in_time(); };
  const auto condition_varies = [&](const TransportCondition& condition) {
    return varies(condition.value) || varies(condition.flux) || varies(condition.transfer) || varies(condition.ambient);
  };
  return std::ranges::any_of(settings.regions, varies, &RegionSettings::heat_source) ||
         std::ranges::any_of(settings.transported, [&](const TransportSettings& field) {
           return varies(field.source) || std::ranges::any_of(field.conditions, condition_varies);
         });
}

namespace {

std::vector<std::string> conflicts_of_media(const FlowSettings& settings) {
  std::vector<std::string> conflicts;
  const Stabilization stabilization = settings.discretization.stabilization;
  const bool is_split = settings.solver.coupling != Coupling::monolithic;
  if (is_split && !active_fields(settings).empty()) {
    conflicts.push_back(fmt::format(
        "solver.coupling: \"{}\" does not take buoyancy, or a viscosity that follows a transported field. Choose "
        "\"monolithic\".",
        name_of(settings.solver.coupling)));
  }
  for (const RegionSettings& region : settings.regions) {
    if (!region.porous) continue;
    const auto refuse = [&](const std::string& what, const char* remedy) {
      conflicts.push_back(fmt::format("{}: a porous region does not go with {}. {}", region.place, what, remedy));
    };
    if (is_split)
      refuse(fmt::format("solver.coupling = \"{}\"", name_of(settings.solver.coupling)), "Choose \"monolithic\".");
    if (stabilization != Stabilization::supg_pspg)
      refuse(fmt::format("discretization.stabilization = \"{}\"", name_of(stabilization)), "Choose \"supg-pspg\".");
    if (settings.fluid.viscosity.varies_with_shear_rate())
      refuse("a viscosity in shear_rate, as the rate in its pores is unknown", "Give one that does not use it.");
  }
  return conflicts;
}

std::vector<std::string> conflicts_of_turbulence(const FlowSettings& settings) {
  if (!settings.turbulence) return {};
  std::vector<std::string> conflicts;
  const TurbulenceModel model = settings.turbulence->model;
  const auto refuse = [&](bool is_given, const std::string& what, const char* remedy) {
    if (is_given)
      conflicts.push_back(
          fmt::format("{}: \"{}\" does not go with {}. {}", settings.turbulence->place, name_of(model), what, remedy));
  };
  const bool has_wall_function = std::ranges::any_of(settings.boundaries, &BoundarySettings::wall_function);
  const bool adds_terms = model != TurbulenceModel::implicit || has_wall_function;
  refuse(!settings.fluid.convection, "fluid.convection = false", "Stokes flow is laminar, so remove one of them.");
  refuse(adds_terms && settings.fluid.viscosity.varies_with_shear_rate(), "a viscosity in shear_rate",
         "Its constants are for Newtonian fluids, so give one viscosity.");
  refuse(!is_reynolds_averaged(model) && !settings.time, "a steady solve",
         "It resolves the eddies in time. Add a [time] section, or choose \"spalart-allmaras\" or \"sst\".");
  const bool needs_default_method = is_reynolds_averaged(model) || has_wall_function;
  const Stabilization stabilization = settings.discretization.stabilization;
  refuse(needs_default_method && stabilization != Stabilization::supg_pspg,
         fmt::format("discretization.stabilization = \"{}\"", name_of(stabilization)), "Choose \"supg-pspg\".");
  refuse(needs_default_method && settings.solver.coupling != Coupling::monolithic,
         fmt::format("solver.coupling = \"{}\"", name_of(settings.solver.coupling)), "Choose \"monolithic\".");
  return conflicts;
}

}  // namespace

std::vector<std::string> method_conflicts(const FlowSettings& settings) {
  std::vector<std::string> conflicts = conflicts_of_media(settings);
  std::ranges::copy(conflicts_of_turbulence(settings), std::back_inserter(conflicts));
  const auto [elements, stabilization] = settings.discretization;
  if (stabilization == Stabilization::none && elements != ElementPair::p2_p1) {
    conflicts.push_back(fmt::format(
        "discretization.stabilization: \"none\" needs elements = \"P2-P1\", since equal orders are unstable "
        "without it. Choose those elements, or \"supg-pspg\"."));
  }
  for (const BoundarySettings& boundary : settings.boundaries) {
    const auto is_held_partner = [&](const BoundarySettings& other) {
      return other.holds_flow_rate && other.name == boundary.partner;
    };
    if (boundary.holds_flow_rate && boundary.name < boundary.partner &&
        std::ranges::any_of(settings.boundaries, is_held_partner))
      conflicts.push_back(
          fmt::format("{}: '{}' and its partner both have a flow_rate. Keep one.", boundary.place, boundary.name));
  }
  const Coupling coupling = settings.solver.coupling;
  if (coupling == Coupling::monolithic) return conflicts;
  const std::string name = name_of(coupling);
  if (!settings.time) {
    conflicts.push_back(
        fmt::format("solver.coupling: \"{}\" steps in time, and this case is steady. Choose \"monolithic\", or add a "
                    "[time] section with steady_tolerance.",
                    name));
  } else if (kind_of(settings.time->scheme).family == SchemeFamily::radau) {
    conflicts.push_back(
        fmt::format("solver.coupling: \"{}\" does not take time.scheme = \"{}\", whose two stages are solved together. "
                    "Choose \"monolithic\", or another scheme.",
                    name, name_of(settings.time->scheme)));
  }
  if (settings.time && coupling == Coupling::projection &&
      kind_of(settings.time->scheme).family == SchemeFamily::alpha) {
    conflicts.push_back(
        fmt::format("solver.coupling: \"projection\" does not take time.scheme = \"{}\", which leaves its "
                    "splitting error undamped. Choose \"dg0\" or \"bdf2\".",
                    name_of(settings.time->scheme)));
  }
  for (const BoundarySettings& boundary : settings.boundaries) {
    if (boundary.holds_flow_rate && coupling == Coupling::projection) {
      conflicts.push_back(
          fmt::format("solver.coupling: \"projection\" does not iterate, so it cannot hold the flow_rate of '{}'. "
                      "Choose \"monolithic\".",
                      boundary.name));
    }
    if (boundary.type != BoundaryType::windkessel) continue;
    conflicts.push_back(fmt::format(
        "solver.coupling: \"{}\" does not take the windkessel boundary '{}', which ties pressure to velocity "
        "too stiffly. Choose \"monolithic\".",
        name, boundary.name));
  }
  return conflicts;
}

}  // namespace tetflow
