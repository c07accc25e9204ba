#pragma once

#include <memory>
#include <vector>

#include "tetflow/common/files.hpp"
#include "tetflow/common/types.hpp"

namespace tetflow {

inline constexpr int results_format_version = 1;

/// The names of what a run keeps in its folder.
namespace result_names {
inline constexpr const char* history = "history.csv";
inline constexpr const char* summary = "summary.json";
inline constexpr const char* running = "running.json";
inline constexpr const char* index = "solution.xdmf";
inline constexpr const char* case_as_run = "case-as-run.toml";
inline constexpr const char* report = "report.html";  // which tetflow-report makes
inline constexpr const char* cycles = "adaptation.csv";
inline constexpr const char* adapted_mesh = "adapted-mesh.xdmf";
inline constexpr const char* adapted_mesh_data = "adapted-mesh.h5";
inline constexpr const char* fields = "fields";
inline constexpr const char* mesh = "mesh.h5";  // in `fields`
inline constexpr const char* checkpoints = "checkpoints";
inline constexpr const char* stop = "STOP";
}  // namespace result_names

/// The name of a step's HDF5 file. Such names sort by step.
std::string step_file_name(GlobalId step);

struct StepFile {
  GlobalId step;
  Path path;
};

/// The files in `folder` that have such a name, by rising step.
std::vector<StepFile> step_files(const Path& folder);

/// A run's folder, held against other runs for as long as this object lives. The system frees the lock when the
/// process ends in any way. Rank 0 does the work, and every function is collective.
class OutputFolder {
 public:
  /// Makes the folder if need be, and refuses one that is in use.
  explicit OutputFolder(Path path);

  void require_writable() const;

  [[nodiscard]] const Path& path() const { return path_; }
  [[nodiscard]] Path checkpoint_path(GlobalId step) const {
    return path_ / result_names::checkpoints / step_file_name(step);
  }
  [[nodiscard]] std::vector<Path> checkpoints() const;

  /// Moves earlier results to a new previous-N, or removes them. Other files stay. `samples` are this run's own files
  /// of lines, streamlines and adaptation. Returns where the results went, or an empty path.
  Path clear(bool overwrite, const std::vector<std::string>& samples) const;

  /// Before a run goes back to `step`: moves what is later to a new previous-N, with a copy of the history.
  [[nodiscard]] Path set_aside_after(GlobalId step) const;

  void remove_checkpoints_after(GlobalId step) const;

  /// Before a run goes on from `step`: removes what a killed run left half written, and renames the later checkpoints,
  /// which are damaged.
  void tidy(GlobalId step) const;

  void keep_newest_checkpoints(int number) const;

 private:
  [[nodiscard]] Path new_previous() const;

  Path path_;
  std::unique_ptr<File> lock_;
};

}  // namespace tetflow
