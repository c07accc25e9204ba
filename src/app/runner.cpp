#include "tetflow/app/run.hpp"
#include "tetflow/app/warnings.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/io/checkpoint.hpp"
#include "tetflow/io/history.hpp"
#include "tetflow/io/output_folder.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/mpi.hpp"
#include "tetflow/simulation/simulation.hpp"
#include "tetflow/tetflow.hpp"

namespace tetflow {
namespace {

/// Collective: for a run that had nothing left to do.
Row last_stored_row(const Path& output) {
  Row row;
  mpi::on_root([&] {
    row = HistoryTable::parse(read_history(output / result_names::history), std::numeric_limits<GlobalId>::max())
              .last_row();
  });
  Index columns = count(row);
  mpi::broadcast(columns);
  row.resize(columns);
  for (auto& [name, value] : row) {
    mpi::broadcast(name);
    mpi::broadcast(value);
  }
  return row;
}

/// What `work` throws becomes an Error. One that the other ranks do not meet aborts them.
template <class F>
auto on_all_ranks(const F& work) {
  try {
    return work();
  } catch (...) {
    const Error error = current_error();
    abort_if_alone(error);
    throw Error(error);
  }
}

PointValues gathered(const hdf5::Table<double>& table) { return {table.width, mpi::gather_everywhere(table.values)}; }

}  // namespace

double Step::operator[](std::string_view column) const {
  if (const std::optional<double> value = value_in(columns, std::string(column))) return *value;
  std::vector<std::string> names;
  for (const auto& entry : columns) names.push_back(entry.first);
  throw input_error("this step has no column '{}'. Its columns are {}.", column, quoted_list(names));
}

struct Runner::Libraries {
  Environment environment;
};

Runner::Runner() {
  static bool has_been_made = false;
  if (std::exchange(has_been_made, true))
    throw failure("a second tetflow::Runner was made, and MPI starts only once. Keep one for all runs.");
  libraries_ = std::make_unique<Libraries>();
}

Runner::~Runner() = default;

Result Runner::run(const std::filesystem::path& case_file, const RunOptions& options) {
  RunRequest request{.output = options.output.empty() ? default_output(case_file, ".out") : options.output,
                     .restart = options.restart || !options.restart_file.empty(),
                     .restart_file = options.restart_file,
                     .overwrite = options.overwrite,
                     .wall_time = options.wall_time,
                     .quiet = options.quiet};
  if (options.on_step) request.on_step = [&](const Row& row) { mpi::fail_together([&] { options.on_step({row}); }); };
  return on_all_ranks([&]() -> Result {
    const RunResult result = run_case(read_case(case_file, options.overrides), request);
    return {result.code == ExitCode::finished,
            {result.last_row.empty() ? last_stored_row(request.output) : result.last_row}};
  });
}

struct Stepper::Implementation {
  Simulation simulation;
};

Stepper Runner::open(const std::filesystem::path& case_file, const std::vector<std::string>& overrides) {
  return on_all_ranks([&] {
    forget_warnings();
    auto implementation =
        std::make_unique<Stepper::Implementation>(Stepper::Implementation{Simulation(read_case(case_file, overrides))});
    Simulation& simulation = implementation->simulation;
    simulation.start_as_the_case_says();
    if (simulation.input().goals.any())
      warn("a Stepper passes over [estimate], [adapt] and [sensitivity]. Runner::run acts on them.");
    warn_of_slips(simulation.problem(), Estimate(simulation.problem()));
    return Stepper(std::move(implementation));
  });
}

Stepper::Stepper(std::unique_ptr<Implementation> implementation) : implementation_(std::move(implementation)) {}
Stepper::Stepper(Stepper&& other) noexcept = default;
Stepper& Stepper::operator=(Stepper&& other) noexcept = default;
Stepper::~Stepper() = default;

Step Stepper::advance(std::optional<double> stop) {
  return on_all_ranks([&] {
    Simulation& simulation = implementation_->simulation;
    if (!simulation.input().flow.time) {
      simulation.solve_steady();
    } else if (simulation.problem().solver.has_reached_the_end() || (stop && !(*stop > simulation.time()))) {
      throw input_error(
          "the flow is at t = {:g}, which leaves no step before time.end or the given stop. Ask is_finished() first, "
          "or set a later time.",
          simulation.time());
    } else {
      simulation.advance(stop.value_or(std::numeric_limits<double>::max()));
    }
    return Step{simulation.history_row()};
  });
}

bool Stepper::is_finished() const { return implementation_->simulation.is_finished(); }

double Stepper::time() const { return implementation_->simulation.time(); }

Step Stepper::present() const {
  return on_all_ranks([&] { return Step{implementation_->simulation.history_row()}; });
}

PointValues Stepper::points() const {
  return on_all_ranks([&] { return gathered(implementation_->simulation.layout().points()); });
}

PointValues Stepper::field(const std::string& name) const {
  return on_all_ranks([&] {
    Simulation& simulation = implementation_->simulation;
    std::vector<std::string> names;
    for (const Field& field : simulation.fields()) {
      if (field.on_cells) continue;
      if (field.name == name) return gathered(simulation.layout().from_field(field));
      names.push_back(field.name);
    }
    throw input_error("there is no field '{}' at the points. The case has {}; output.fields adds more.", name,
                      quoted_list(names));
  });
}

void Stepper::set_constant(const std::string& name, double value) {
  on_all_ranks([&] { implementation_->simulation.set_constant(name, value); });
}

void Stepper::write_checkpoint(const std::filesystem::path& file) {
  on_all_ranks([&] {
    Simulation& simulation = implementation_->simulation;
    tetflow::write_checkpoint(file, simulation.layout(), simulation.input(), simulation.save(),
                              {simulation.iterations()});
  });
}

int Runner::rank() const { return mpi::rank(); }

}  // namespace tetflow
