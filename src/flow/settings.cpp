#include "tetflow/flow/settings.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace tetflow {

bool varies_in_time(const FlowSettings& settings) {
  return settings.fluid.gravity.varies_in_time() || std::ranges::any_of(settings.boundaries, [](const auto& boundary) {
           return boundary.value.varies_in_time() || boundary.pressure.varies_in_time() ||
                  boundary.friction.varies_in_time() || boundary.flow_rate.varies_in_time() || boundary.flow_table;
         });
}

std::vector<std::string> method_conflicts(const FlowSettings& settings) {
  std::vector<std::string> conflicts;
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
