#include "tetflow/app/progress.hpp"

#include "tetflow/app/version.hpp"
#include "tetflow/app/warnings.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/io/output_folder.hpp"
#include "tetflow/runtime/environment.hpp"

namespace tetflow {
namespace {

std::string format_vector(const Row& row, const std::string& stem, int dimension) {
  return describe(make_vec<3>([&](int axis) { return value_in(row, stem + "xyz"[axis]).value_or(0); }), dimension);
}

/// Each opening's flux, their balance, and the drop in pressure from the main inlet to each outlet.
std::string format_openings(const Boundaries& boundaries, const Row& results) {
  struct Opening {
    std::string name;
    double flux, pressure;
  };
  std::vector<Opening> openings;
  MassBalance balance;
  const double speed = std::sqrt(2 * value_in(results, "kinetic_energy").value_or(0));
  for (const auto& [boundary, surface] : boundaries.all()) {
    const std::optional<double> flux = value_in(results, boundary.name + ".flux");
    // A moving wall passes rounding errors.
    if (!flux || std::abs(*flux) <= 1e-12 * speed * surface.area) continue;
    if (!(may_pass_fluid(boundary.type) || boundary.type == BoundaryType::periodic)) continue;
    if (boundary.type != BoundaryType::periodic) balance.add(*flux);
    openings.push_back({boundary.name, *flux, value_in(results, boundary.name + ".pressure").value_or(0)});
  }
  std::string text;
  for (const auto& [name, flux, pressure] : openings)
    text += fmt::format("\n  flux      {}: {:.6g} {}, at a mean pressure of {:.8g}", name, std::abs(flux),
                        flux < 0 ? "in" : "out", pressure);
  if (openings.size() < 2 || balance.throughflow() == 0) return text;
  text += fmt::format("\n  balance   outflow less inflow is {:.1e} of the flow",
                      (balance.outflow - balance.inflow) / balance.throughflow());
  const Opening& inlet = *std::ranges::min_element(openings, {}, &Opening::flux);
  for (const Opening& outlet : openings) {
    if (outlet.flux > 0 && inlet.flux < 0)
      text += fmt::format("\n  pressure  drop from {} to {}: {:.6g}", inlet.name, outlet.name,
                          inlet.pressure - outlet.pressure);
  }
  return text;
}

/// Each field's range, and where it enters and leaves.
std::string format_fields(const TransportedFields& fields, const Row& results) {
  std::string text;
  for (const TransportedField& field : fields) {
    const std::string& name = field.settings.name;
    const auto value = [&](const std::string& column) { return value_in(results, column).value_or(0); };
    if (!value_in(results, name + ".min")) continue;
    text += fmt::format("\n  field     {}: from {:.6g} to {:.6g}, in the mean {:.6g}", name, value(name + ".min"),
                        value(name + ".max"), value(name + ".mean"));
    for (const TransportBoundaries::Side& side : field.boundaries.sides()) {
      const std::string& boundary = side.condition.boundary;
      const double conducted = value(boundary + (field.settings.is_heat() ? ".heat_flow" : "." + name + "_flow"));
      if (side.passage == Passage::open) {
        text += fmt::format("\n            {}: {:.6g} in the bulk", boundary, value(boundary + ".bulk_" + name));
      } else if (side.condition.sets_anything()) {
        text += fmt::format("\n            {}: {:.6g} flows {}, at a mean of {:.6g}", boundary, std::abs(conducted),
                            conducted < 0 ? "in" : "out", value(boundary + "." + name));
      }
    }
  }
  return text;
}

std::string format_cycles(const std::vector<Cycle>& cycles) {
  if (cycles.empty()) return "";
  std::string text = "\n   cycle       cells    unknowns           value   estimate  uncertainty  time";
  for (Index i = 0; i < count(cycles); ++i) {
    const auto& [cells, unknowns, value, estimate, uncertainty, seconds] = cycles[i];
    text += fmt::format("\n{:8} {:>11} {:>11} {:15.9g} {:+10.1e} {:12.1e}  {}", i, with_commas(std::llround(cells)),
                        with_commas(std::llround(unknowns)), value, estimate, uncertainty, format_seconds(seconds));
  }
  return text + "\n";
}

std::string format_goals(const GoalResults& goals, const Row& results) {
  std::string text;
  for (const auto& [column, error] : goals.estimates) {
    const double value = value_in(results, column).value_or(0);
    // The estimate has two digits, and so has what it adds.
    const int digits = error == 0 ? 8 : static_cast<int>(std::clamp(3 + std::log10(std::abs(value / error)), 2.0, 8.0));
    text +=
        fmt::format("\n  estimate  {}: {:.8g}, with an error of about {:.2g}{}; the true value is near {:.{}g}", column,
                    value, std::abs(error), value != 0 ? fmt::format(" ({:.2g} %)", 100 * std::abs(error / value)) : "",
                    value + error, digits);
  }
  for (const auto& [column, slopes] : goals.sensitivities) {
    for (const auto& [constant, slope] : slopes)
      text += fmt::format("\n  slope     {} by {}: {:.6g}", column, constant, slope);
  }
  return text;
}

}  // namespace

std::string format_seconds(double seconds) {
  const auto whole = std::llround(std::min(seconds, 1e15));
  if (seconds < 60) return fmt::format("{:.{}f} s", seconds, seconds < 10 ? 2 : 1);
  if (whole < 3600) return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  return fmt::format("{} h {:02} min", whole / 3600, whole % 3600 / 60);
}

Progress::Progress(const std::optional<TimeSettings>& time, double now)
    : time_(time), first_time_(now), first_seconds_(seconds_running()) {}

void Progress::show_step(const Row& row) {
  if (!time_) return;
  if (lines_++ % 100 == 0) say("\n    step         time         dt      cfl  newton  linear      energy   done  left");
  const auto column = [&](const char* name) { return value_in(row, name).value_or(0); };
  const double now = column("time");
  const double left = (seconds_running() - first_seconds_) * (time_->end - now) / (now - first_time_);
  say(fmt::format("{:8} {:12.6g} {:10.4g} {:8.3g} {:7} {:7} {:11.5g} {:4.0f} %  {}", column("step"), now, column("dt"),
                  column("cfl"), column("newton_iterations"), column("linear_iterations"), column("kinetic_energy"),
                  std::floor(100 * (now - time_->start) / (time_->end - time_->start) + 1e-9),
                  format_seconds(std::max(left, 0.0))));
}

void Progress::show_iteration(double residual, const Easing& easing) {
  if (lines_++ == 0) say("\n  newton   residual");
  say(fmt::format(
      "{:8} {:10.2e}{}{}{}", lines_, residual,
      easing.viscosity_factor > 1 ? fmt::format("   at {:.3g} times the viscosity", easing.viscosity_factor) : "",
      easing.shear_floor > 0 ? fmt::format("   with shear rates of at least {:.3g}", easing.shear_floor) : "",
      easing.coupling_divisor > 1
          ? fmt::format("   with {:.3g} of what the fields do to the flow", 1 / easing.coupling_divisor)
          : ""));
}

void Progress::show_cycle(const std::string& goal, const std::vector<Cycle>& cycles) {
  const Cycle& last = cycles.back();
  say(fmt::format("  cycle {}: {} unknowns, {} = {:.8g}, estimated error {:+.2g}", cycles.size() - 1,
                  with_commas(std::llround(last.unknowns)), goal, last.value, last.estimate));
  lines_ = 0;
}

std::string format_header(const Problem& problem) {
  return fmt::format("tetflow {}: {}\n{}", version(), problem.input.path.string(), problem.header());
}

std::string format_closing(const Summary& summary, const Problem& problem, const Row& results, const Path& folder) {
  const Case& input = problem.input;
  const int dimension = problem.mesh.dimension;
  const auto& [iterations, seconds] = summary.totals;
  std::string text = format_cycles(summary.cycles) + fmt::format("\n{} ({})", summary.status, summary.reason);
  if (input.flow.time) text += fmt::format(" at t = {:g}, after {} steps", summary.time, with_commas(summary.steps));
  text += fmt::format(
      "\n  work      {} Newton and {} linear iterations, {:.0f} MB\n  time      {}: set-up {}, solve {}, output {}",
      with_commas(iterations.newton), with_commas(iterations.linear), summary.peak_memory_mb,
      format_seconds(seconds.total), format_seconds(seconds.setup), format_seconds(seconds.solve),
      format_seconds(seconds.output));
  text += format_openings(problem.solver.system.boundaries, results);
  const bool has_frame =
      std::ranges::any_of(input.flow.regions, [](const auto& region) { return region.rotation.has_value(); });
  for (const ForceSettings& force : input.post.forces) {
    if (!value_in(results, force.name + ".force_x")) continue;
    text += fmt::format("\n  force     {}: {}", force.name, format_vector(results, force.name + ".force_", dimension));
    if (has_frame) text += ", torque " + format_vector(results, force.name + ".torque_", 3);
    if (force.reference_area)
      text += ", coefficients " + format_vector(results, force.name + ".coefficient_", dimension);
    for (const auto& [name, direction] : force.directions)
      text += fmt::format(", {} {:.6g}", name, value_in(results, force.name + "." + name).value_or(0));
  }
  for (const BoundarySettings& wall : problem.solver.system.settings.boundaries) {
    const std::optional<double> mean = value_in(results, wall.name + ".y_plus");
    if (!mean || !input.flow.turbulence) continue;
    text += fmt::format("\n  y+        {}: {} in the mean, and up to {}", wall.name, format_y_plus(*mean),
                        format_y_plus(value_in(results, wall.name + ".y_plus_max").value_or(0)));
  }
  text += format_fields(problem.solver.system.transported, results);
  for (const std::string field : {"velocity", "pressure"}) {
    if (const auto error = value_in(results, "error." + field))
      text += fmt::format("\n  error     {} {:.3e}", field, *error);
  }
  text += format_goals(summary.goals, results);
  if (summary.status == "stopped") text += "\n  go on     with the same command and --restart";
  if (input.flow.time || summary.steps > 0)
    text += fmt::format("\n  open      {}", (folder / result_names::index).string());
  return text;
}

}  // namespace tetflow
