#include "tetflow/adjoint/steady_equations.hpp"

#include <numeric>

namespace tetflow {

std::vector<Index> places_in_state(const FlowDomain& domain, int part) {
  const Embedding& fluid = domain.embedding;
  const StateLayout layout = part == 0 ? domain.layout() : domain.transported[part - 1].layout();
  std::vector<Index> places(fluid.whole.size(), absent);
  for (Index node = 0; node < layout.space.size(); ++node) {
    places[&layout.space == &fluid.whole ? node : fluid.node_in_whole(node)] =
        static_cast<Index>(layout.first + at(node, layout.width));
  }
  return places;
}

SteadyEquations::SteadyEquations(FlowSolver& solver) : system(solver.pose_present()), point{solver.history} {
  point.state() = system.state(0);
  system.complete_pressure(point.state());
  parts.push_back({system.space, system.boundaries.constraints(), 0, mixed_width(system.space)});
  const std::vector<double> sizes = solver.equation.unknown_sizes();
  std::vector<Index> places = places_in_state(system, 0);
  for (const double size : sizes) {
    components.push_back({0, size, places});
    for (Index& place : places) place += place == absent ? 0 : 1;
  }
  for (int number = 0; number < system.transported.size(); ++number) {
    TransportSystem& own = fields.emplace_back(system.transported, number, solver.bounds(), system.posed(), 1);
    own.rescale(system.measure().speed);
    const TransportedField& field = own.field;
    point.crossings.push_back(field.boundaries.crossings(0, point.state(), field.in(point.state())));
    parts.push_back({field.space, field.boundaries.constraints(), field.layout().first, 1});
    components.push_back({1 + number, own.size(), places_in_state(system, 1 + number)});
  }
}

void SteadyEquations::write_local_rows(int part, State& rows) {
  if (part == 0) {
    std::ranges::copy(system.local_residual(), rows.begin());
    return;
  }
  TransportSystem& own = fields[part - 1];
  const Crossings crossings = own.field.boundaries.with_speeds_of(system.state(0), point.crossings[part - 1]);
  std::ranges::copy(own.local_residual(0, crossings), parts[part].in(rows).begin());
}

State SteadyEquations::residual() {
  State rows(system.state_size());
  for (int part = 0; part < count(parts); ++part) write_local_rows(part, rows);
  collect(rows);
  for (Index i = 0; i < count(system.drives); ++i) {
    const auto& [settings, surface] = system.drives[i].face();
    system.pressure_drops(rows)[i] = mpi::sum(surface.local_flux(system.state(0))) + requested_rate(settings, 0);
  }
  return rows;
}

void SteadyEquations::follow_pressure_drops() {
  StepEquations equations = system.equations();
  std::ranges::copy(system.pressure_drops(point.state()), system.pressure_drops(equations.stages[0].guess).begin());
  system.pose(std::move(equations), {});
}

void SteadyEquations::collect(State& vector) const {
  for (const Part& part : parts) {
    const std::span<double> own = part.in(vector);
    part.space.layout().collect(own.data(), part.width);
    std::ranges::fill(own.subspan(part.owned()), 0.0);
    part.constraints.project(own);
  }
}

void SteadyEquations::collect_gradient(State& gradient) const {
  const Space& space = system.space;
  const PressureLevel& level = system.pressure_level;
  const auto by_pressure = [&](Index node) -> double& { return scalar_at(gradient, node, space.dimension); };
  // The transposes of what `complete_pressure` does, in the opposite order.
  std::vector<Vec<double, 2>> sums(level.part_count());
  for (Index node = 0; node < space.size(); ++node)
    sums[level.part(node)] +=
        Vec<double, 2>{by_pressure(node), node < space.owned() ? system.measures.integrals[node] : 0};
  for (Vec<double, 2>& sum : sums) sum = mpi::sum_entries(sum);
  for (Index node = 0; node < space.owned(); ++node) {
    if (const int part = level.closed_part(node); part >= 0)
      by_pressure(node) -= system.measures.integrals[node] * sums[part][0] / sums[part][1];
  }
  if (system.settings.discretization.elements == ElementPair::p2_p1) {
    const std::vector<std::array<Index, 2>> ends = space.edge_ends();
    for (Index node = 0; node < space.size(); ++node) {
      const double half = std::exchange(by_pressure(node), 0) / 2;
      for (const Index end : ends[node]) by_pressure(end) += half;
    }
  }
  collect(gradient);
}

double SteadyEquations::product(const State& a, const State& b) const {
  double sum = 0;
  for (const Part& part : parts) {
    const auto own = std::span(a).subspan(part.first, part.owned());
    sum = std::inner_product(own.begin(), own.end(), b.data() + part.first, sum);
  }
  const std::span<const double> drops = system.pressure_drops(a);
  return std::inner_product(drops.begin(), drops.end(), system.pressure_drops(b).begin(), mpi::sum(sum));
}

}  // namespace tetflow
