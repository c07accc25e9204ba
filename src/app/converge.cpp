#include "tetflow/app/commands.hpp"
#include "tetflow/app/stop_conditions.hpp"
#include "tetflow/app/study_quantities.hpp"
#include "tetflow/io/output_folder.hpp"
#include "tetflow/io/sample_files.hpp"
#include "tetflow/runtime/environment.hpp"

namespace tetflow {
namespace {

bool is_there(const Path& path) { return mpi::any(mpi::is_root() && std::filesystem::exists(path)); }

class StudyRun {
 public:
  /// Bad input shows on the coarsest level, before the folder is made.
  StudyRun(const Case& input, const RunRequest& request)
      : input_(input),
        request_(request),
        quantities_(Simulation(refined_case(input, 0, {}))),
        folder_(request.output) {}

  ExitCode run(int levels) {
    request_.restart ? require_same_flow() : clear_earlier_study();
    for (int level = 0; level < levels; ++level) {
      request_.log(fmt::format("{}level {}, in {}\n", level > 0 ? "\n" : "", level, level_folder(level).string()));
      const double started = seconds_running();
      const RunResult result = solve(level);
      if (result.code != ExitCode::finished) return stop(fmt::format("in level {}", level));
      if (!input_.flow.time) last_checkpoint_ = result.checkpoint;
      mpi::on_root([&] { study_.levels.push_back(read_study_level(level_folder(level))); });
      write(level + 1 < levels ? "running" : "finished");
      if (level + 1 == levels || result.last_row.empty()) continue;
      // Setting up the next level cannot be cut short, and may take as long as all of this one.
      StopConditions conditions(folder_.path(), request_.wall_time, seconds_running() - started);
      if (const auto reason = conditions.reason()) return stop(fmt::format("after level {} ({})", level, *reason));
    }
    request_.log(
        fmt::format("\n{}\nThe table is also in {}", format_study_table(study_, input_), table_file().string()));
    return ExitCode::finished;
  }

 private:
  [[nodiscard]] Path level_folder(int level) const { return folder_.path() / fmt::format("level-{}", level); }
  [[nodiscard]] Path table_file() const { return folder_.path() / study_file_name; }

  /// All levels go at once, or a later --restart would take the old finer ones for its own.
  void clear_earlier_study() const {
    std::deque<OutputFolder> earlier;
    while (is_there(level_folder(count(earlier)))) earlier.emplace_back(level_folder(count(earlier)));
    Path first_moved_to;
    for (auto level = earlier.rbegin(); level != earlier.rend(); ++level) {
      first_moved_to = level->clear(request_.overwrite, sample_file_names(input_.post));
      if (!first_moved_to.empty()) request_.log(fmt::format("earlier results are now in {}", first_moved_to.string()));
    }
    if (!is_there(table_file())) return;
    mpi::on_root([&] {
      first_moved_to.empty() ? remove_path(table_file()) : move_path(table_file(), first_moved_to / study_file_name);
    });
  }

  /// A steady level is solved again when its case changes. The steps of an unsteady one are not.
  void require_same_flow() const {
    const Path earlier = level_folder(0) / result_names::case_as_run;
    if (!input_.flow.time || !is_there(earlier)) return;
    mpi::on_root([&] {
      const std::string text = read_input(earlier, "case file", std::numeric_limits<int>::max());
      for (const CaseChange& change : case_changes(text, refined_case(input_, 0, {}).as_run)) {
        if (change.section == "checkpoint" || change.section == "solver") continue;
        throw input_error(
            "{}: the study there is of another case ({}), and its levels would not compare. Undo the change, or start "
            "anew without --restart.",
            folder_.path().string(), change.text());
      }
    });
  }

  RunResult solve(int level) {
    RunRequest request = request_;
    request.output = level_folder(level);
    try {
      return run_case(refined_case(input_, level, last_checkpoint_), request);
    } catch (const Error& error) {
      if (error.code() == ExitCode::solver_failed) write("failed");
      throw Error(error.code(), fmt::format("level {}: {}", level, error.what()));
    }
  }

  ExitCode stop(const std::string& when) {
    write("stopped");
    request_.log(fmt::format("\nthe study stopped {}. Go on with the same command and --restart.", when));
    return ExitCode::stopped;
  }

  void write(const char* status) {
    mpi::on_root([&] {
      study_.status = status;
      study_.quantities = quantities_.of(study_.levels);
      replace_file(table_file(), format_study_file(study_, input_));
    });
  }

  const Case& input_;
  const RunRequest& request_;
  StudyQuantities quantities_;
  OutputFolder folder_;
  Study study_;  // on rank 0
  std::optional<Path> last_checkpoint_;
};

}  // namespace

ExitCode study_convergence(const Case& input, int levels, const RunRequest& request) {
  if (input.goals.adapt) {
    throw input_error(
        "{}: [adapt] refines the mesh itself, so the levels would not compare. Remove it, or use 'tetflow run'.",
        input.goals.adapted.place);
  }
  return StudyRun(input, request).run(levels);
}

}  // namespace tetflow
