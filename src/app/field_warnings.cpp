#include "tetflow/app/warnings.hpp"
#include "tetflow/runtime/environment.hpp"

namespace tetflow {
namespace {

void warn_of_unknown_start(const Problem& problem) {
  const FlowSystem& system = problem.solver.system;
  const FlowSettings& flow = system.settings;
  if (!flow.time || !flow.has_heat() || flow.transported[0].initial || problem.input.initial_from) return;
  const Extremes given = system.transported[0].boundaries.local_data(flow.time->start).values.over_ranks();
  const double start = system.usual_values[0];
  const bool is_evident = (!given.is_empty() && given.range() == 0) ||
                          (flow.buoyancy.expansion != 0 && start == flow.buoyancy.reference_temperature);
  if (is_evident || problem.solver.history.step > 0) return;
  warn(fmt::format("initial.temperature: it is not given, so the run starts at {:g}{}. Give the one that you mean.",
                   start, given.is_empty() ? "" : ", in the middle of the boundaries' temperatures"));
}

/// What enters there is whatever has diffused upstream to it, which is seldom meant.
void warn_of_inlets_without_values(const FlowSystem& system, const State& state) {
  const std::vector<double> fluxes = system.boundaries.fluxes(state);
  const double largest = -std::min(fluxes.empty() ? 0 : std::ranges::min(fluxes), 0.0);
  constexpr double noticeable = 0.01;  // of the largest inflow
  const double leak = 1e-6 * system.measure().flux;
  for (Index b = 0; b < count(fluxes); ++b) {
    if (-fluxes[b] <= std::max(noticeable * largest, leak)) continue;
    const BoundarySettings& inlet = system.boundaries.all()[b].settings;
    for (const TransportedField& field : system.transported) {
      const auto is_bare = [&](const TransportBoundaries::Side& side) {
        return side.condition.boundary == inlet.name && side.recirculates();
      };
      if (std::ranges::none_of(field.boundaries.sides(), is_bare)) continue;
      const std::string& name = field.settings.name;
      warn(fmt::format(
          "{}: fluid enters through '{}', which gives no value of '{}', so it brings what is already there. Set {}.",
          inlet.place, inlet.name, name,
          field.settings.is_heat() ? "its temperature" : fmt::format("scalars = {{ {} = ... }}", name)));
    }
  }
}

/// Newton's method finds a steady state whether or not it is stable.
void warn_of_unstable_rest(const FlowSystem& system, const State& state) {
  if (system.settings.time || system.settings.buoyancy.expansion == 0) return;
  const TransportedField& heat = system.transported[0];
  const Space& space = system.space;
  const double mean = system.pressure_level.means_of([&](Index node) { return heat.on_fluid(state, node); })[0];
  const BoundingBox box = BoundingBox::around(space.mesh.points).over_ranks();
  double lift = 0;  // positive where the lighter fluid lies below
  for (Index node = 0; node < space.owned(); ++node) {
    lift -= system.measures.volumes[node] * (heat.on_fluid(state, node) - mean) *
            dot(system.effects(0).buoyancy_per_degree(node, 0), space.positions[node] - 0.5 * (box.lower + box.upper));
  }
  const double number = rayleigh_number(system, heat.local_extremes(state).over_ranks().range());
  constexpr double onset = 657.5;   // between slip walls (Rayleigh 1916); others take more
  constexpr double as_at_rest = 1;  // the Péclet number, below which the flow carries next to no heat
  const double peclet = system.layout().magnitude(state) * system.measures.length / heat.settings.diffusivity();
  if (mpi::sum(lift) <= 0 || number <= onset || peclet >= as_at_rest) return;
  warn(fmt::format(
      "initial.temperature: the fluid is at rest with its lighter part below, at a Rayleigh number of {:.2g} on the "
      "domain's mean width. That state is steady, and may be unstable. Give an initial.temperature with a disturbance, "
      "or add a [time] section.",
      number));
}

/// Only a given temperature can show a boundary layer that is thinner than the cells beside it.
void warn_of_thin_layers(const Problem& problem) {
  const FlowSystem& system = problem.solver.system;
  if (!system.settings.has_heat() || system.settings.time) return;
  const TransportedField& heat = system.transported[0];
  const State& state = problem.solver.history.state();
  const std::vector<Column> columns = problem.monitors.measure(problem.solver.history).columns;
  const auto flow_through = [&](const std::string& boundary) {
    return std::ranges::find(columns, boundary + ".heat_flow", &Column::name)->value;
  };
  double largest = 0;
  for (const auto& side : heat.boundaries.sides())
    largest = std::max(largest, std::abs(flow_through(side.condition.boundary)));
  const Extremes range = heat.local_extremes(state).over_ranks();
  for (const TransportBoundaries::Side& side : heat.boundaries.sides()) {
    if (side.passage != Passage::closed || !side.condition.holds_nodes()) continue;
    double conducted = 0;
    for (const TransportSample& point : as_samples(heat.space, surface_points(heat.space.mesh, side.surface.facets)))
      conducted -= point.area * heat.material_in(point.cell).diffusivity * point.normal_slope_of(heat.in(state));
    conducted = heat.settings.capacity * mpi::sum(conducted);
    const double balanced = flow_through(side.condition.boundary);
    constexpr double noticeable = 0.3;  // the flow from the balance is then off by about a tenth
    if (range.range() <= 1e-9 * range.magnitude() || std::abs(balanced - conducted) <= noticeable * largest) continue;
    warn(fmt::format(
        "{}: the thermal boundary layer on '{}' is thinner than its cells: the gradient there conducts {:.3g}, and the "
        "balance takes {:.3g}. Its heat_flow may be far off. Put thinner cells on it{}.",
        side.condition.place, side.condition.boundary, conducted, balanced,
        heat.space.mesh.order == 1 ? ", or choose \"P2-P2\"" : ""));
  }
}

}  // namespace

void warn_of_field_slips(const Problem& problem) { warn_of_unknown_start(problem); }

void review_fields(const Problem& problem) {
  const FlowSystem& system = problem.solver.system;
  if (system.transported.empty()) return;
  warn_of_inlets_without_values(system, problem.solver.history.state());
  warn_of_unstable_rest(system, problem.solver.history.state());
  warn_of_thin_layers(problem);
}

}  // namespace tetflow
