#include "tetflow/app/results.hpp"

#include "tetflow/io/sample_files.hpp"
#include "tetflow/mesh/stored_mesh.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/memory.hpp"

namespace tetflow {

std::vector<std::string> own_file_names(const Case& input) {
  std::vector<std::string> names = sample_file_names(input.post);
  if (input.goals.adapt)
    names.insert(names.end(), {result_names::cycles, result_names::adapted_mesh, result_names::adapted_mesh_data});
  return names;
}

Results::Results(const OutputFolder& folder, Simulation& simulation)
    : folder_(folder), simulation_(simulation), series_(folder.path(), simulation.layout(), simulation.step()) {
  mpi::on_root([&] {
    // These tell how a run ended, so none stands while one goes on.
    for (const char* name : {result_names::summary, result_names::report}) remove_path(folder.path() / name);
    const Path path = folder.path() / result_names::history;
    const GlobalId step = simulation.step();
    const Index rows = history_.emplace(path, step).table().rows();
    if (rows < step) {
      warn(fmt::format("{}: only {} of the {} rows before the checkpoint are there. The others stay missing.",
                       path.string(), rows, step));
    }
    replace_file(folder.path() / result_names::case_as_run, simulation.input().as_run);
  });
}

void Results::add_row(const Row& row) {
  mpi::on_root([&] { history_->append(row); });
}

void Results::write_fields(bool lasting, const std::vector<Field>& more) {
  if (series_.has(simulation_.step())) return;
  std::vector<Field> fields = simulation_.fields();
  fields.insert(fields.end(), more.begin(), more.end());
  series_.write(simulation_.step(), simulation_.time(), fields, lasting);
}

void Results::write_adaptation(bool with_mesh) {
  if (!simulation_.input().goals.adapt) return;
  const Path mesh = folder_.path() / result_names::adapted_mesh;
  mpi::on_root([&] {
    replace_file(folder_.path() / result_names::cycles, simulation_.adaptation.table());
    if (with_mesh) return;
    // That of a run that had ended earlier no longer fits the fields.
    remove_path(mesh);
    remove_path(Path(mesh).replace_extension(".h5"));
  });
  if (with_mesh) write_stored_mesh(simulation_.problem().mesh, mesh);
}

void Results::write_checkpoint(const Totals& totals) {
  mpi::on_root([&] { history_->sync(); });
  release_free_memory();  // the copies that follow are the peak of a run
  tetflow::write_checkpoint(folder_.checkpoint_path(simulation_.step()), simulation_.layout(), simulation_.input(),
                            simulation_.save(), totals);
  // A steady flow on a new mesh is at step 0 again.
  if (!simulation_.input().flow.time) folder_.remove_checkpoints_after(simulation_.step());
  folder_.keep_newest_checkpoints(simulation_.input().checkpoint.keep);
}

void Results::write_summary(const Summary& summary) {
  const bool is_running = summary.status == "running";
  mpi::on_root([&] {
    replace_file(folder_.path() / (is_running ? result_names::running : result_names::summary),
                 format_summary(summary, simulation_.input(), history_->table()));
    if (!is_running) remove_path(folder_.path() / result_names::running);
  });
}

}  // namespace tetflow
