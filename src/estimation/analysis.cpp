#include "tetflow/estimation/analysis.hpp"

#include "tetflow/common/text.hpp"
#include "tetflow/estimation/refinement.hpp"
#include "tetflow/estimation/sensitivities.hpp"
#include "tetflow/io/series.hpp"
#include "tetflow/runtime/environment.hpp"

namespace tetflow {
namespace {

void check_columns(const Problem& problem, const NameList& list) {
  const FlowSystem& system = problem.solver.system;
  SteadyPoint point{problem.solver.history};
  for (const TransportedField& field : system.transported)
    point.crossings.push_back(field.boundaries.crossings(0, point.state(), field.in(point.state())));
  std::vector<std::string> columns;
  for (const Column& column : problem.monitors.measure(point.history).columns) columns.push_back(column.name);
  for (const std::string& name : list.names) {
    if (std::ranges::count(columns, name) == 0) {
      const std::optional<std::string> near = nearest_word(name, columns);
      throw input_error(
          "{}: the history has no column '{}'. {}", list.place, name,
          near ? fmt::format("Did you mean '{}'?", *near)
               : fmt::format("Its results are {}. A force needs a [force.NAME] section.", quoted_list(columns)));
    }
    if (problem.monitors.goal(name, point)) continue;
    throw input_error(
        "{}: '{}' has no adjoint. Name a force, torque, flux, mean pressure, probe, or a column of heat or a scalar. "
        "'tetflow converge' finds the error of the others.",
        list.place, name);
  }
}

std::string describe_stray_node(const Point& node) {
  return fmt::format(
      "mesh.file: near ({:.4g}, {:.4g}, {:.4g}) the surface turns too sharply for the cells to follow it, so the "
      "estimates lack the error of its shape there. Start from finer facets, as with 'Mesh.MeshSizeFromCurvature = "
      "12;' "
      "and no Mesh.MeshSizeMin. If the facets are the shape that you mean, as with STL, name a linear .msh file.",
      node[0], node[1], node[2]);
}

/// A name that HDF5 and XDMF take as it is.
std::string field_name(std::string column, const std::vector<Field>& others) {
  std::ranges::replace_if(
      column, [](unsigned char letter) { return std::isalnum(letter) == 0 && letter != '.' && letter != '-'; }, '_');
  std::string name = error_field_prefix + column;
  while (std::ranges::count(others, name, &Field::name) > 0) name += '_';
  return name;
}

/// What the error is taken to be below. An estimate may be too small, by as much as the last cycle's has turned out to
/// be, or at first by half. And where local errors cancel by chance, those of the richer space do not.
double error_bound(const ErrorEstimate& estimate, const std::vector<Cycle>& earlier) {
  constexpr double least_factor = 1.2;
  constexpr double first_factor = 2;
  constexpr double share_of_spread = 0.03;  // as much was seen left where the estimate passed through zero
  constexpr double first_share_of_spread = 0.15;
  const double size = std::abs(estimate.error);
  if (earlier.empty()) return first_factor * size + first_share_of_spread * estimate.spread;
  const Cycle& last = earlier.back();
  const double missed = estimate.value + estimate.error - (last.value + last.estimate);
  const double share_missed = missed / last.estimate;
  // An estimate that was wrong by several times says nothing of how the error shrinks.
  const double lacking = !(std::abs(share_missed) < first_factor) ? std::abs(missed)
                         : share_missed < -1 || share_missed > 0  ? std::abs(share_missed) * size
                                                                  : 0;
  return least_factor * (size + lacking) + share_of_spread * estimate.spread;
}

/// Whether the largest indicator is on a cell so small that rounding would spoil its children.
bool has_reached_a_point(const Problem& problem, const std::vector<double>& indicators) {
  constexpr double smallest = 1e-8;  // of the domain
  const double largest = mpi::max(indicators.empty() ? 0 : std::ranges::max(indicators));
  return mpi::any(std::ranges::any_of(sequence(count(indicators)), [&](Index k) {
    return indicators[k] == largest && longest_edge(problem.mesh, k / simplex::edge_count(problem.mesh.dimension)) <
                                           smallest * problem.solver.system.measures.diameter;
  }));
}

}  // namespace

Analysis::Analysis(Simulation& simulation) : simulation_(simulation) {
  const GoalSettings& goals = simulation.input().goals;
  for (const NameList* list : {&goals.estimated, &goals.adapted, &goals.differentiated})
    check_columns(simulation.problem(), *list);
  check_constants(simulation.input());
  if (goals.has_estimates()) surface_.emplace(simulation.input().mesh, simulation.problem().mesh);
}

void Analysis::keep(const std::string& column, const ErrorEstimate& estimate) {
  results.estimates.emplace_back(column, estimate.error);
  fields.push_back({field_name(column, fields), 1, estimate.by_cells, true});
}

std::optional<Mesh> Analysis::adapt(const ErrorEstimate& estimate, const Mesh& shape, double seconds) {
  const Problem& problem = simulation_.problem();
  const GoalSettings& goals = problem.input.goals;
  const AdaptSettings& settings = goals.adapt.value();
  const auto cells = static_cast<double>(problem.mesh.total_cells);
  std::vector<Cycle>& cycles = simulation_.adaptation.cycles;
  // A restart may have estimated on this mesh before.
  if (!cycles.empty() && cycles.back().cells == cells) cycles.pop_back();
  const double bound = error_bound(estimate, cycles);
  const double uncertainty = bound == 0 ? 0 : bound / std::abs(estimate.value);
  cycles.push_back(
      {cells, static_cast<double>(problem.unknowns()), estimate.value, estimate.error, uncertainty, seconds});
  if (uncertainty <= settings.tolerance) return std::nullopt;

  const std::string state = fmt::format("{} is {:.8g} and uncertain by {:.2g} of that, where adapt.tolerance is {:g}",
                                        goals.adapted.names[0], estimate.value, uncertainty, settings.tolerance);
  if (has_reached_a_point(problem, estimate.indicators)) {
    shortfall = fmt::format(
        "adapt.goal: {}. The cells have shrunk to a point, where the goal seems to be infinite, as a force or a heat "
        "flow is where the given values jump. Smooth them, or choose another goal.",
        state);
    return std::nullopt;
  }
  std::optional<Mesh> next = refine_where_needed(problem, surface_.value(), shape, estimate.indicators);
  if (next) return next;
  shortfall = fmt::format(
      "adapt.max_unknowns: {} are not enough: on {} unknowns, {}. {}", with_commas(settings.most_unknowns),
      with_commas(problem.unknowns()), state,
      uncertainty > 1
          ? "If the goal is zero, as a lift by symmetry, no share of it can be met: choose another."
          : fmt::format("To go on, raise it and --restart{}.",
                        problem.mesh.order == 1 ? ", or start anew with \"P2-P2\", which needs far fewer" : ""));
  return std::nullopt;
}

std::optional<Mesh> Analysis::carry_out(const std::function<double()>& seconds) {
  Problem& problem = simulation_.problem();
  const GoalSettings& goals = problem.input.goals;
  if (surface_) {
    const Mesh shape = problem.mesh.order == 1 ? surface_->curved(problem.mesh) : problem.mesh;
    ErrorEstimator estimator(problem, *surface_, shape);
    for (const std::string& goal : goals.adapted.names) {
      const ErrorEstimate estimate = estimator.estimate(goal);
      if (std::optional<Mesh> next = adapt(estimate, shape, seconds())) return next;
      keep(goal, estimate);
    }
    for (const std::string& column : goals.estimated.names) {
      if (!value_in(results.estimates, column)) keep(column, estimator.estimate(column));
    }
    if (const std::optional<Point> node = surface_->stray_node(shape)) {
      if (goals.adapt && shortfall.empty())
        shortfall = describe_stray_node(*node);
      else
        warn(describe_stray_node(*node));
    }
  }
  results.sensitivities = find_sensitivities(problem);
  return std::nullopt;
}

}  // namespace tetflow
