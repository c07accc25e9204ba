#include "tetflow/app/run.hpp"

#include "tetflow/app/progress.hpp"
#include "tetflow/app/results.hpp"
#include "tetflow/app/start.hpp"
#include "tetflow/app/stop_conditions.hpp"
#include "tetflow/app/version.hpp"
#include "tetflow/app/warnings.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/estimation/analysis.hpp"
#include "tetflow/io/sample_files.hpp"
#include "tetflow/runtime/environment.hpp"

namespace tetflow {
namespace {

/// An interval of this rank's clock.
class Timer {
 public:
  explicit Timer(double seconds) : seconds_(seconds) {}

  [[nodiscard]] bool is_up() const { return seconds_running() - last_ >= seconds_; }
  void reset() { last_ = seconds_running(); }

 private:
  double seconds_;
  double last_ = seconds_running();
};

class Run {
 public:
  Run(Case read, const RunRequest& request, Seconds& seconds, double started)
      : request_(request), seconds_(seconds), started_(started), input_(read), simulation_(std::move(read)) {}

  /// Finds where to start and readies the folder. Returns false if nothing is left to do.
  bool prepare() {
    request_.log(format_header(problem()));
    if (input_.goals.any()) analysis_.emplace(simulation_);
    start_.emplace(request_, simulation_);
    if (start_->is_done()) {
      start_->mend_viewer_files();
      request_.log(fmt::format("\nnothing to do: {} holds the finished run", request_.output.string()));
      return false;
    }
    if (options::any_given_with_prefix("-")) problem().solver.try_options();
    const Estimate estimate(problem());
    request_.log(estimate.text());
    warn_of_slips(problem(), estimate);
    start_->ready_folder();
    before_ = start_->totals();
    if (start_->resumes()) checkpointed_ = simulation_.step();
    take_up_mesh();
    // A slow file system takes 50 MB a second, and a checkpoint has about 150 bytes an unknown.
    stop_.emplace(request_.output, request_.wall_time, 3e-6 * static_cast<double>(unknowns_) / std::sqrt(mpi::size()));
    if (stop_->deadline() && !request_.wall_time)
      request_.log(fmt::format("  slurm     leaves {} for this run", format_seconds(*stop_->deadline())));
    return true;
  }

  RunResult solve() {
    try {
      return {solve_and_write(), last_row_, start_->folder().checkpoint_path(simulation_.step())};
    } catch (const Error& error) {
      if (error.code() == ExitCode::solver_failed) {
        // A flow whose adjoint failed is still a result.
        save_state(analysis_ && simulation_.is_finished());
      }
      // After a failed write the summary may not fit either, and the first error is the one to tell.
      if (error.code() == ExitCode::solver_failed || (is_writing_ && error.code() == ExitCode::failure)) {
        try {
          results_->write_summary(summary("failed", error.what()));
        } catch (const Error&) {
          throw error;
        }
      }
      // That status promises an unchanged folder.
      if (error.code() == ExitCode::bad_input) throw Error(ExitCode::failure, error.what());
      throw;
    }
  }

  [[nodiscard]] RunResult as_it_was() const {
    return {ExitCode::finished, {}, start_->folder().checkpoint_path(simulation_.step())};
  }

 private:
  // These two last until the mesh changes.
  [[nodiscard]] Problem& problem() { return simulation_.problem(); }
  [[nodiscard]] const FlowHistory& history() const { return simulation_.problem().solver.history; }

  void take_up_mesh() {
    unknowns_ = problem().unknowns();
    problem().solver.report_to([&](const std::string& sentence) { request_.log("  " + sentence); });
    results_.emplace(start_->folder(), simulation_);
  }

  template <class F>
  void writing(const F& work) {
    const petsc::Stage stage("Output", seconds_.output);
    is_writing_ = true;
    work();
    is_writing_ = false;
  }

  ExitCode solve_and_write() {
    Progress progress(input_.flow.time, simulation_.time());
    writing([&] {
      results_->write_summary(summary("running", ""));
      if (input_.flow.time && simulation_.step() == 0) results_->write_fields(true);
    });
    if (start_->needs_checkpoint()) write_checkpoint();
    std::optional<std::string> stop;
    const auto is_finished = [&] { return simulation_.is_finished() && (!analysis_ || is_analysed_); };
    while (!is_finished() && !stop)
      stop = simulation_.is_finished() ? analyse(progress) : input_.flow.time ? take_step(progress) : iterate(progress);
    const bool finished = is_finished();
    if (finished) review_results(problem(), results_->table());
    if (finished && analysis_ && !analysis_->shortfall.empty()) {
      request_.log(format_closing(summary("failed", "short of adapt.tolerance"), problem(),
                                  results_->table().last_row(), request_.output));
      throw solver_error("{}", analysis_->shortfall);
    }
    save_state(finished);
    const Summary closing = summary(finished ? "finished" : "stopped", finished ? why_finished() : *stop);
    writing([&] { results_->write_summary(closing); });
    request_.log(format_closing(closing, problem(), results_->table().last_row(), request_.output));
    return finished ? ExitCode::finished : ExitCode::stopped;
  }

  /// Of a solved flow. If that calls for another mesh, the run goes over to it. Returns the reason to stop, if any.
  std::optional<std::string> analyse(Progress& progress) {
    if (checkpointed_ != simulation_.step()) {
      // An estimate takes more memory and time than all before it, and cannot be cut short.
      constexpr double in_newton_steps = 8;
      write_checkpoint();
      if (input_.goals.has_estimates()) stop_->expect_longer_step(in_newton_steps);
      if (std::optional<std::string> stop = what_is_due().stop) return stop;
    }
    std::optional<Mesh> next;
    {
      const petsc::Stage stage("Solve", seconds_.solve);
      next = analysis_.value().carry_out([&] { return mpi::max(totals().seconds.total); });
    }
    warn_of_unused_options(true);
    if (input_.goals.adapt && !request_.quiet)
      progress.show_cycle(input_.goals.adapted.names[0], simulation_.adaptation.cycles);
    is_analysed_ = !next;
    if (!next) return std::nullopt;
    if (!simulation_.adaptation.has_own_mesh()) simulation_.adaptation.origin = signature_of(problem().mesh);
    {
      const petsc::Stage stage("Setup", seconds_.setup);
      simulation_.remesh(std::move(*next));
    }
    // The checkpoint comes first: from then on a restart would clear the old mesh's files too.
    write_checkpoint();
    writing([&] {
      take_up_mesh();
      results_->write_adaptation(false);
      results_->write_summary(summary("running", ""));
    });
    return what_is_due().stop;
  }

  [[nodiscard]] std::string why_finished() const {
    if (!input_.flow.time) return "converged";
    if (!history().settled) return "end time";
    const bool ends_a_cycle =
        history().cycle && (history().levels.size() < 2 || history().cycle->time > history().levels[1].time);
    return ends_a_cycle || !input_.flow.time->steady_tolerance ? "the cycle repeats" : "steady state";
  }

  /// The next multiple of output.interval after `time`.
  [[nodiscard]] double next_output_time(double time) const {
    if (!input_.output.interval) return std::numeric_limits<double>::max();
    const double start = input_.flow.time->start;
    return start + *input_.output.interval * (std::floor((time - start) / *input_.output.interval + 1e-7) + 1);
  }

  /// Returns the reason to stop, if there is one.
  std::optional<std::string> take_step(Progress& progress) {
    const double output_time = next_output_time(simulation_.time());
    {
      const petsc::Stage stage("Solve", seconds_.solve);
      simulation_.advance(output_time);
    }
    const auto is_multiple = [&](const std::optional<GlobalId>& every) {
      return every && simulation_.step() % *every == 0;
    };
    writing([&] {
      record_row();
      if (is_multiple(input_.output.every) || next_output_time(simulation_.time()) > output_time)
        results_->write_fields(true);
    });
    if (!request_.quiet) progress.show_step(last_row_);
    if (simulation_.is_finished()) return std::nullopt;
    const Due due = what_is_due();
    if (due.checkpoint || is_multiple(input_.checkpoint.every)) write_checkpoint();
    if (due.summary) writing([&] { results_->write_summary(summary("running", "")); });
    return due.stop;
  }

  struct Due {
    bool checkpoint, summary;
    std::optional<std::string> stop;
  };

  /// The ranks' clocks and signals differ, so they agree on it.
  Due what_is_due() {
    StopConditions::Requests requests = stop_->local_requests();
    double timers[] = {checkpoint_timer_.is_up() ? 1.0 : 0.0, summary_timer_.is_up() ? 1.0 : 0.0};
    mpi::Reductions together;
    together.max(requests);
    together.max(timers);
    together.run();
    if (timers[1] > 0) summary_timer_.reset();
    return {timers[0] > 0, timers[1] > 0, requests.reason()};
  }

  /// Goes on with a steady solve until it converges, must stop, or is due for a checkpoint.
  std::optional<std::string> iterate(Progress& progress) {
    std::optional<std::string> stop;
    bool converged = false;
    {
      const petsc::Stage stage("Solve", seconds_.solve);
      converged = simulation_.solve_steady([&](double residual, const Easing& easing) {
        if (!request_.quiet) progress.show_iteration(residual, easing);
        warn_of_unused_options();
        const Due due = what_is_due();
        if (due.summary) results_->write_summary(summary("running", ""));
        if (!stop) stop = due.stop;
        return stop || due.checkpoint;
      });
    }
    checkpointed_.reset();
    if (converged) writing([&] { record_row(); });
    if (!converged && !stop) write_checkpoint();
    return stop;
  }

  void record_row() {
    // A steady solve has one row, for the work of all its submissions.
    last_row_ = simulation_.history_row(before_.iterations);
    results_->add_row(last_row_);
    if (simulation_.iterations().newton > 0 || simulation_.is_finished()) warn_of_unused_options();
    if (request_.on_step) request_.on_step(last_row_);
  }

  /// Those of the adjoint are read only after the flow is solved.
  void warn_of_unused_options(bool of_adjoint = false) {
    if (std::exchange(has_warned_[of_adjoint ? 1 : 0], true)) return;
    for (const std::string& name : options::unused()) {
      if (analysis_ && name.starts_with("-adjoint_") != of_adjoint) continue;
      warn(
          fmt::format("the PETSc option {} was not used. Check its spelling, and that this solver has it; -snes_view "
                      "shows the solver.",
                      name));
    }
  }

  void write_checkpoint() {
    const double start = seconds_running();
    writing([&] { results_->write_checkpoint(totals()); });
    checkpointed_ = simulation_.step();
    checkpoint_timer_.reset();
    stop_->note_write(2 * (seconds_running() - start));
  }

  /// At the end of a run, however it ends. The checkpoint comes last, so it vouches for the rest.
  void save_state(bool finished) {
    const State state = problem().solver.true_state();
    if (mpi::any(!std::ranges::all_of(state, [](double value) { return std::isfinite(value); }))) return;
    writing([&] {
      const bool has_schedule = input_.output.every || input_.output.interval;
      results_->write_fields(finished && (!has_schedule || !input_.flow.time) && (!analysis_ || is_analysed_),
                             analysis_ ? analysis_->fields : std::vector<Field>());
      results_->write_adaptation(finished);
      if (finished) {
        write_samples(request_.output, problem().solver.system, problem().solver.history.time(), state,
                      problem().derived, input_.post);
      }
    });
    if (checkpointed_ != simulation_.step() || !input_.flow.time) write_checkpoint();
  }

  [[nodiscard]] Totals totals() const {
    const Seconds& earlier = before_.seconds;
    return {before_.iterations + simulation_.iterations(),
            {earlier.total + seconds_running() - started_, earlier.setup + seconds_.setup,
             earlier.solve + seconds_.solve, earlier.output + seconds_.output}};
  }

  [[nodiscard]] Summary summary(const std::string& status, const std::string& reason) const {
    return {status,
            reason,
            version(),
            simulation_.problem().mesh.total_cells,
            simulation_.problem().mesh.total_vertices,
            unknowns_,
            simulation_.step(),
            mpi::size(),
            simulation_.time(),
            totals(),
            mpi::sum(peak_memory_mb()),
            own_file_names(input_),
            warnings(),
            analysis_ ? analysis_->results : GoalResults{},
            simulation_.adaptation.cycles};
  }

  const RunRequest& request_;
  Seconds& seconds_;
  double started_;
  const Case input_;
  Simulation simulation_;
  std::optional<Analysis> analysis_;
  std::optional<Start> start_;
  std::optional<Results> results_;
  std::optional<StopConditions> stop_;
  Timer checkpoint_timer_{60 * input_.checkpoint.minutes};
  Timer summary_timer_{10};
  Totals before_;  // of earlier submissions
  GlobalId unknowns_ = 0;
  Row last_row_;
  std::optional<GlobalId> checkpointed_;
  bool is_writing_ = false;
  bool is_analysed_ = false;
  std::array<bool, 2> has_warned_{};
};

}  // namespace

RunResult run_case(Case input, const RunRequest& request) {
  // The first run of a program also answers for starting MPI and reading the case.
  static bool is_first = true;
  const double started = std::exchange(is_first, false) ? 0 : seconds_running();
  Seconds seconds{.setup = seconds_running() - started};
  forget_warnings();
  std::optional<Run> run;
  try {
    {
      const petsc::Stage stage("Setup", seconds.setup);
      if (!run.emplace(std::move(input), request, seconds, started).prepare()) return run->as_it_was();
    }
    return run->solve();
  } catch (...) {
    // Destroying the solvers is collective, so a rank that has failed alone must not get that far.
    abort_if_alone(current_error());
    throw;
  }
}

}  // namespace tetflow
