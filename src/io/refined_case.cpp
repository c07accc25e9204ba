#include "tetflow/io/study.hpp"
#include "toml_text.hpp"

namespace tetflow {

Case refined_case(const Case& input, int level, const std::optional<Path>& initial_from) {
  constexpr double tight_tolerance = 1e-9;
  const std::string source = input.path.string();
  Case refined = input;
  std::vector<std::string> overrides;
  const auto set = [&](const char* key, auto& setting, auto value) {
    setting = value;
    overrides.push_back(fmt::format("{}={}", key, value));
  };
  const auto scale = [&](const char* key, auto& setting, auto factor) {
    if (setting) set(key, setting, *setting * factor);
  };

  set("mesh.refine", refined.mesh.refinements, input.mesh.refinements + level);
  if (!parse_case_text(input.as_run, source, {})["solver"]["tolerance"])
    set("solver.tolerance", refined.flow.solver.tolerance, tight_tolerance);
  if (std::optional<TimeSettings>& time = refined.flow.time; time && level > 0) {
    const double share = std::exp2(-level);
    set("time.step", time->step, time->step * share);
    scale("time.min_step", time->min_step, share);
    scale("time.max_step", time->max_step, share);
    // The error of one step is an order higher than the scheme.
    scale("time.tolerance", time->tolerance, std::pow(share, kind_of(time->scheme).order + 1));
    scale("output.every", refined.output.every, GlobalId{1} << level);
  }
  if (initial_from) {
    refined.initial_from = std::filesystem::absolute(*initial_from);
    overrides.push_back("initial.from=" + toml_string(refined.initial_from->string()));
    if (input.flow.initial.noise != 0) set("initial.noise", refined.flow.initial.noise, 0.0);
  }
  refined.as_run = format_case(parse_case_text(input.as_run, source, overrides));
  return refined;
}

}  // namespace tetflow
