#include "tetflow/app/start.hpp"

#include "tetflow/app/results.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/io/summary.hpp"
#include "tetflow/io/xdmf.hpp"
#include "tetflow/runtime/environment.hpp"

namespace tetflow {
namespace {

namespace fs = std::filesystem;

/// Whether a history has passed through the state with this step, time and energy.
bool has_state(const Path& path, const FlowHistory& flow, double energy) {
  const Row row = HistoryTable::parse(read_history(path), flow.step).last_row();
  return value_in(row, "step") == static_cast<double>(flow.step) && value_in(row, "time") == flow.time() &&
         std::abs(value_in(row, "kinetic_energy").value_or(-1) - energy) <= 1e-12 * energy;
}

/// Whether an adaptation's earlier cycles still compare with the later ones.
bool leaves_goal(const CaseChange& change) {
  constexpr std::array harmless{"checkpoint", "estimate", "line", "output", "sensitivity", "solver", "streamlines"};
  return std::ranges::count(harmless, change.section) > 0 || (change.section == "adapt" && change.key != "adapt.goal");
}

}  // namespace

Start::Start(const RunRequest& request, Simulation& simulation) : request_(request), simulation_(simulation) {
  std::error_code absent;
  if (mpi::any(mpi::is_root() && fs::exists(request.output, absent))) folder_.emplace(request.output);
  if (request.restart) mpi::on_root([&] { require_known_results(request.output); });
  std::vector<Path> candidates;
  if (request.restart && folder_) candidates = folder_->checkpoints();
  if (!request.restart_file.empty()) candidates = {request.restart_file};
  has_checkpoint_ = !candidates.empty();
  if (has_checkpoint_) {
    resume(read_checkpoint(candidates));
  } else {
    simulation.start_as_the_case_says();
  }
  if (resumes_ && !request.restart_file.empty()) find_history();
}

Checkpoint Start::read_checkpoint(const std::vector<Path>& candidates) {
  const std::vector<double> origin = signature_of(simulation_.problem().mesh);
  const auto layout_for = [&](const hdf5::Reader& checkpoint) -> const FileLayout& {
    if (std::optional<Mesh> mesh = read_adapted_mesh(checkpoint, origin)) simulation_.remesh(std::move(*mesh));
    return simulation_.layout();
  };
  // The simulation's own case ends with its mesh.
  return read_newest_checkpoint(candidates, layout_for, Case(simulation_.input()));
}

void Start::resume(Checkpoint checkpoint) {
  const Case& input = simulation_.input();
  const std::vector<CaseChange> changes = case_changes(checkpoint.case_text, input.as_run);
  request_.log(fmt::format("  restart   from {}, at step {} and t = {:g}", checkpoint.path.string(), checkpoint.step,
                           checkpoint.time));
  for (const CaseChange& change : changes) request_.log("  changed   " + change.text());
  if (checkpoint.has_other_tables) request_.log("  changed   the rows of a flow-rate table");
  const auto is_of_samples = [](const CaseChange& change) {
    return change.section == "line" || change.section == "streamlines";
  };
  const bool differs = checkpoint.has_other_tables || std::ranges::any_of(changes, [&](const CaseChange& change) {
                         return change.section != "checkpoint" && !is_of_samples(change);
                       });

  const bool steady = !input.flow.time;
  FieldExchange exchange(checkpoint.fields, FieldExchange::Direction::restore);
  AdaptationRecord adaptation;
  adaptation.declare(exchange);
  if (adaptation.has_own_mesh()) {
    request_.log(fmt::format("  adapted   the run goes on with the checkpoint's mesh, of {} cells and {} unknowns",
                             with_commas(simulation_.problem().mesh.total_cells),
                             with_commas(simulation_.problem().unknowns())));
  }
  if (!std::ranges::all_of(changes, leaves_goal)) adaptation.cycles.clear();
  if (steady != checkpoint.steady || (steady && checkpoint.step > 0 && differs)) {
    request_.log("  restart   a new run begins from that flow");
    simulation_.start_from(std::move(checkpoint.fields));
    simulation_.adaptation = std::move(adaptation);
    return;
  }
  resumes_ = true;
  has_new_samples_ = std::ranges::any_of(changes, is_of_samples);
  totals_ = checkpoint.totals;
  simulation_.restore(std::move(checkpoint.fields));
  simulation_.adaptation = std::move(adaptation);
  FlowHistory& history = simulation_.problem().solver.history;
  if (differs) {
    history.settled = false;
    history.continuation = {};
    if (steady) simulation_.problem().solver.revise(input.flow);
  }
  if (!steady && history.time() > input.flow.time->end + 1e-6 * input.flow.time->step) {
    warn(fmt::format("time.end: the checkpoint is already at t = {:g}. To go back, give --restart an earlier one.",
                     history.time()));
  }
  if (std::ranges::count(changes, "time.period", &CaseChange::key) > 0) history.cycle.reset();
  if (simulation_.problem().derived.averages.duration == 0 && input.post.average_from &&
      *input.post.average_from < history.time() - 1e-6 * history.step_size) {
    warn(fmt::format(
        "output.average_from: the fields before the checkpoint are gone, so they are averaged from t = {:g} on.",
        history.time()));
  }
}

/// A named checkpoint may be of this folder's run, a copy of one, or of another run, whose history then comes along.
void Start::find_history() {
  const FlowHistory& flow = simulation_.problem().solver.history;
  const double energy = volume_means(simulation_.problem().solver.system, flow.state()).kinetic_energy;
  mpi::on_root([&] {
    std::error_code absent;
    is_own_ = folder_ && (fs::equivalent(request_.restart_file, folder_->checkpoint_path(flow.step), absent) ||
                          has_state(request_.output / result_names::history, flow, energy));
    const Path beside = fs::canonical(request_.restart_file).parent_path().parent_path() / result_names::history;
    if (!is_own_ && has_state(beside, flow, energy)) imported_history_ = read_history(beside);
  });
  mpi::broadcast(is_own_);
}

bool Start::is_done() const {
  if (!resumes_ || !is_own_ || has_new_samples_ || !simulation_.problem().solver.is_finished()) return false;
  const std::optional<Summary> last =
      mpi::is_root() ? read_summary(request_.output / result_names::summary) : std::nullopt;
  return mpi::any(last && last->status == "finished" && last->steps == simulation_.problem().solver.history.step);
}

void Start::mend_viewer_files() const {
  const std::vector<Path> checkpoints = folder().checkpoints();
  mpi::on_root([&] {
    mend_xdmf(request_.output / result_names::index);
    for (Path path : checkpoints) mend_xdmf(path.replace_extension(".xdmf"));
  });
}

void Start::ready_folder() {
  const GlobalId step = simulation_.problem().solver.history.step;
  const bool is_named = !request_.restart_file.empty();
  mpi::on_root([&] {
    const Path& mesh = simulation_.input().mesh.file;
    if (std::error_code absent; fs::equivalent(mesh, request_.output / result_names::adapted_mesh, absent)) {
      throw input_error(
          "mesh.file: {} is among the results that this run would move or replace. Give another --output, or copy the "
          "file and its .h5 elsewhere.",
          mesh.string());
    }
  });
  if (!folder_) folder_.emplace(request_.output);
  folder_->require_writable();
  Path moved_to;
  if (!resumes_ || !is_own_) {
    // A checkpoint that a new run begins from must outlast a kill before that run's first.
    const bool overwrite = request_.overwrite && (resumes_ || !has_checkpoint_);
    moved_to = folder_->clear(overwrite, own_file_names(simulation_.input()));
    folder_->require_writable();
    mpi::on_root([&] {
      if (!imported_history_.empty()) replace_file(request_.output / result_names::history, imported_history_);
    });
  } else if (is_named && request_.overwrite) {
    folder_->remove_checkpoints_after(step);
  } else if (is_named) {
    moved_to = folder_->set_aside_after(step);
  }
  if (!moved_to.empty()) request_.log(fmt::format("  earlier   results are now in {}", moved_to.string()));
  folder_->tidy(step);
  mend_viewer_files();
}

}  // namespace tetflow
