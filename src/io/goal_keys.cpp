#include "goal_keys.hpp"

namespace tetflow {
namespace {

NameList read_names(Keys& keys, const Key& key) {
  NameList list{.place = keys.place(key.name)};
  for (const std::string& name : keys.names(key)) {
    if (std::ranges::count(list.names, name) == 0) list.names.push_back(name);
  }
  return list;
}

void require_steady_laminar_flow(Keys& keys, const FlowSettings& flow, const char* remedy) {
  if (!flow.time && !flow.turbulence) return;
  keys.complain("", fmt::format("it is for steady laminar flows, and this case has a [{}] section. Remove it, and {}.",
                                flow.time ? "time" : "turbulence", remedy));
}

}  // namespace

void read_goals(Keys& keys, Case& input) {
  constexpr const char* converge = "find the mesh's error with 'tetflow converge'";
  GoalSettings& goals = input.goals;
  keys.section(
      {"estimate", Key::optional, "[Estimates the discretisation error](adaptation.md) of a steady flow's results."},
      [&](Keys& section) {
        goals.estimated = read_names(section, {"of", Key::required, "[Columns](adaptation.md#goals) of the history."});
        require_steady_laminar_flow(section, input.flow, converge);
      });
  keys.section(
      {"adapt", Key::optional,
       "[Refines the mesh](adaptation.md#adaptive-mesh-refinement) until a result is accurate."},
      [&](Keys& section) {
        const std::optional<std::string> goal = section.text({"goal", Key::required, "A column of the history."});
        if (goal) goals.adapted = {{*goal}, section.place("goal")};
        AdaptSettings& adapt = goals.adapt.emplace();
        adapt.tolerance =
            section
                .number({"tolerance", Key::required, "The error that the goal may have, as a share of its value."},
                        small_share)
                .value_or(1);
        adapt.most_unknowns =
            section
                .whole_number(
                    {"max_unknowns", "500000",
                     "No finer mesh is made. If the tolerance is not met by then, the run ends with status 3."},
                    1, GlobalId{1} << 53)
                .value_or(1);
        require_steady_laminar_flow(section, input.flow, converge);
        // The solver's own error must not use up the tolerance.
        constexpr double share_for_solver = 1e-3;
        input.flow.solver.tolerance = std::min(input.flow.solver.tolerance, share_for_solver * adapt.tolerance);
      });
  keys.section(
      {"sensitivity", Key::optional, "Gives [derivatives](adaptation.md#sensitivities) of a steady flow's results."},
      [&](Keys& section) {
        goals.differentiated = read_names(section, {"of", Key::required, "Columns of the history."});
        goals.constants =
            read_names(section, {"to", Key::required, "Constants of the case that do not shape the mesh."});
        require_steady_laminar_flow(section, input.flow,
                                    "compare runs with other values, whose errors 'tetflow converge' finds");
      });
}

}  // namespace tetflow
