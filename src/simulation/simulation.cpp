#include "tetflow/simulation/simulation.hpp"

#include "tetflow/common/text.hpp"
#include "tetflow/fem/transfer.hpp"
#include "tetflow/io/initial_field.hpp"
#include "tetflow/time/step_control.hpp"

namespace tetflow {
namespace {

/// Whether a problem can take the values of `next` as it stands, and keep its matrices.
bool can_revise(const Case& present, const Case& next) {
  const bool has_fields_or_regions =
      !next.flow.transported.empty() || !next.flow.regions.empty() || next.flow.turbulence;
  return !has_fields_or_regions && present.flow.fluid.density == next.flow.fluid.density &&
         !next.flow.fluid.gravity.varies_in_space() && present.post.average_from == next.post.average_from &&
         present.post.sections == next.post.sections &&
         std::ranges::equal(present.post.probes, next.post.probes, {}, &ProbeSettings::point, &ProbeSettings::point);
}

/// Lines with the mean and the standard deviation of the forces and the openings' pressures, over some iterates.
std::string spread_of_loads(const Problem& problem, const std::deque<State>& iterates) {
  std::vector<std::vector<Column>> rows;
  FlowHistory history = problem.solver.history;
  for (const State& state : iterates) {
    history.levels.front().state = state;
    rows.push_back(problem.monitors.measure(history).columns);
  }
  const auto is_of_opening = [&](const Column& column) {
    return std::ranges::any_of(problem.solver.system.turbulence.openings(), [&](const Turbulence::Opening& opening) {
      return column.name == opening.settings->name + ".pressure";
    });
  };
  std::string text =
      fmt::format("\nThe mean and the spread (standard deviation) over its last {} iterations:", rows.size());
  for (Index c = 0; c < count(rows[0]); ++c) {
    const Column& column = rows[0][c];
    if (column.quantity != Quantity::force && column.quantity != Quantity::torque && !is_of_opening(column)) continue;
    double mean = 0;
    double variance = 0;
    for (const std::vector<Column>& row : rows) mean += row[c].value / count(rows);
    for (const std::vector<Column>& row : rows) variance += std::pow(row[c].value - mean, 2) / count(rows);
    text += fmt::format("\n  {} {:.5g} ± {:.2g}", column.name, mean, std::sqrt(variance));
  }
  return text;
}

}  // namespace

Iterations Simulation::iterations() const { return of_earlier_problems_ + problem_->solver.iterations(); }

const FileLayout& Simulation::layout() {
  const CheckpointSettings& files = input().checkpoint;
  if (!layout_)
    layout_ = std::make_unique<FileLayout>(problem_->space, hdf5::Striping{files.stripe_count, files.stripe_size});
  return *layout_;
}

void Simulation::start_as_the_case_says() {
  if (input().initial_from) start_from(interpolate_checkpoint(*input().initial_from, problem_->space));
}

void Simulation::start_from(Fields fields) {
  problem_->keep_to_fluid(fields.arrays);
  problem_->solver.start_from(std::move(fields));
  has_begun_averages_ = false;
}

Fields Simulation::save() {
  Fields fields;
  FieldExchange exchange(fields, FieldExchange::Direction::save);
  problem_->declare(exchange);
  adaptation.declare(exchange);
  problem_->spread_over_solids(fields.arrays);
  return fields;
}

void Simulation::restore(Fields fields) {
  problem_->keep_to_fluid(fields.arrays);
  FieldExchange exchange(fields, FieldExchange::Direction::restore);
  problem_->declare(exchange);
  adaptation.declare(exchange);
  has_begun_averages_ = false;
}

/// The averages need the level that the first step starts from.
void Simulation::begin_averages() {
  if (!std::exchange(has_begun_averages_, true)) problem_->derived.accumulate(problem_->solver.history);
}

void Simulation::advance(double stop) {
  begin_averages();
  FlowHistory& history = problem_->solver.history;
  const double start = time();
  const Iterations before = iterations();
  problem_->solver.advance(stop);
  last_step_ = time() - start;
  of_last_step_ = iterations() - before;

  const TimeSettings& settings = *input().flow.time;
  const std::optional<double>& average_from = input().post.average_from;
  const bool is_yet_to_average_a_cycle =
      settings.period && average_from && !reached(time(), *average_from + *settings.period, settings.step);
  if (is_yet_to_average_a_cycle) history.settled = false;
  problem_->derived.accumulate(history);
}

bool Simulation::solve_steady(const ContinuationWatch& watch) {
  FlowSolver& solver = problem_->solver;
  try {
    return solver.solve_steady(watch);
  } catch (const Error& error) {
    if (error.code() != ExitCode::solver_failed || solver.unsettled.size() < 2) throw;
    throw solver_error("{}{}", error.what(), spread_of_loads(*problem_, std::exchange(solver.unsettled, {})));
  }
}

std::vector<Field> Simulation::fields() const {
  std::vector<Field> all = problem_->derived.for_output(problem_->solver.history);
  problem_->spread_over_solids(all);
  return all;
}

std::vector<Column> Simulation::columns() const { return problem_->monitors.measure(problem_->solver.history).columns; }

Row Simulation::history_row(const Iterations& earlier) const {
  const FlowSolver& solver = problem_->solver;
  const Iterations work = input().flow.time ? of_last_step_ : earlier + iterations();
  Measurement measured = problem_->monitors.measure(solver.history);
  Row row{{"step", step()},
          {"time", time()},
          {"dt", last_step_},
          {"cfl", last_step_ * measured.cfl_rate},
          {"newton_iterations", work.newton},
          {"linear_iterations", work.linear}};
  for (Column& column : measured.columns) row.emplace_back(std::move(column.name), column.value);
  return row;
}

void Simulation::rebuild(Case input, std::optional<Mesh> other_mesh) {
  const bool changes_mesh = other_mesh.has_value();
  const Case old_input = problem_->input;
  const Mesh old_mesh = problem_->mesh;
  Fields state = save();
  Fields by_points;
  if (changes_mesh) {
    by_points = state;
    for (Field& field : by_points.arrays) {
      if (!field.on_cells) field.values = at_points(problem_->space, field.values, field.width);
    }
  }
  // The old solvers go first: they take the memory, and the PETSc options of their case end with them.
  of_earlier_problems_ = iterations();
  layout_.reset();
  problem_.reset();
  try {
    problem_ = std::make_unique<Problem>(std::move(input), changes_mesh ? std::move(other_mesh) : old_mesh);
  } catch (const Error&) {
    problem_ = std::make_unique<Problem>(old_input, old_mesh);
    restore(std::move(state));
    throw;
  }
  restore(changes_mesh ? transfer(old_mesh, std::move(by_points), problem_->space) : std::move(state));
  problem_->solver.revise(problem_->input.flow);
}

void Simulation::remesh(Mesh mesh) { rebuild(input(), std::move(mesh)); }

void Simulation::set_constant(const std::string& name, double value) {
  require_constant(input(), name, input().path.string());
  if (!std::isfinite(value)) throw input_error("constants.{}: {} is not a finite number. Give one.", name, value);
  Case next = with_constant(input(), name, value);
  if (next.mesh != input().mesh) {
    Mesh mesh = load_mesh(next.mesh, next.flow.discretization.order());
    rebuild(std::move(next), std::move(mesh));
  } else if (can_revise(input(), next)) {
    problem_->input = std::move(next);
    problem_->solver.revise(input().flow);
  } else {
    rebuild(std::move(next), std::nullopt);
  }
}

}  // namespace tetflow
