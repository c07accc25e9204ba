#pragma once

#include "tetflow/app/run.hpp"
#include "tetflow/io/checkpoint.hpp"
#include "tetflow/io/output_folder.hpp"
#include "tetflow/simulation/simulation.hpp"

namespace tetflow {

/// Decides where a run starts, and what becomes of the earlier results in its folder. Every function is collective.
class Start {
 public:
  /// Gives the simulation its first state, and the mesh of an adapted checkpoint. It may refuse the input, and so
  /// changes no result and makes no folder. The request and the simulation must outlive it.
  Start(const RunRequest& request, Simulation& simulation);

  /// Whether the folder already holds this run, finished.
  [[nodiscard]] bool is_done() const;

  /// Makes the folder fit for the run to write in.
  void ready_folder();

  /// Brings the XDMF files of an earlier release into the form that every reader takes. `ready_folder` does so too.
  void mend_viewer_files() const;

  /// After `ready_folder`, or if the run is done.
  [[nodiscard]] const OutputFolder& folder() const { return folder_.value(); }

  /// Whether the run starts from a checkpoint that its folder may lack, or has with other lines or streamlines.
  [[nodiscard]] bool needs_checkpoint() const {
    return has_checkpoint_ && (!resumes_ || !request_.restart_file.empty() || has_new_samples_);
  }
  [[nodiscard]] bool resumes() const { return resumes_; }

  /// What the earlier submissions have used.
  [[nodiscard]] const Totals& totals() const { return totals_; }

 private:
  [[nodiscard]] Checkpoint read_checkpoint(const std::vector<Path>& candidates);
  void resume(Checkpoint checkpoint);
  void find_history();

  const RunRequest& request_;
  Simulation& simulation_;
  std::optional<OutputFolder> folder_;
  Totals totals_;
  std::string imported_history_;  // on rank 0: the history.csv of a checkpoint from another folder
  bool has_checkpoint_ = false;
  bool resumes_ = false;  // or else a new run begins, perhaps from a checkpoint's flow
  bool is_own_ = true;    // the checkpoint is of the run in this folder
  bool has_new_samples_ = false;
};

}  // namespace tetflow
