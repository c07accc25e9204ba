#include "tetflow/io/output_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include <algorithm>
#include <cstring>
#include <thread>

#include "tetflow/common/text.hpp"
#include "tetflow/io/summary.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/mpi.hpp"
#include "tetflow/runtime/shared_files.hpp"

namespace tetflow {
namespace {

namespace fs = std::filesystem;
namespace names = result_names;

Path viewer_file(const Path& checkpoint) { return Path(checkpoint).replace_extension(".xdmf"); }

std::vector<Path> entries_of(const Path& folder) {
  std::error_code absent;
  const fs::directory_iterator entries(folder, absent);
  return {begin(entries), end(entries)};
}

void move_into(const Path& folder, const Path& path) {
  if (!fs::exists(path)) return;
  make_folder(folder);
  move_path(path, folder / path.filename());
}

void remove_checkpoint(const Path& path) {
  remove_path(viewer_file(path));
  remove_path(path);
}

/// In a folder of results, files of the user's own stay.
void remove_result(const Path& result) {
  if (!fs::is_directory(result)) return remove_path(result);
  for (const Path& file : entries_of(result)) {
    if (file.filename().string().starts_with("step-") || file.filename() == names::mesh) remove_path(file);
  }
}

/// Returns 0, or the system's error. Only a record lock holds across hosts on GPFS. The first release, and job
/// scripts, see only flock.
int try_lock(const File& file) {
  struct flock whole {};
  whole.l_type = F_WRLCK;
#if defined(F_OFD_SETLK)
  constexpr int set_lock = F_OFD_SETLK;  // it belongs to this descriptor, and not to the process
#else
  constexpr int set_lock = F_SETLK;
#endif
  const int of_record = fcntl(file.descriptor(), set_lock, &whole) == 0 ? 0 : errno == EACCES ? EWOULDBLOCK : errno;
  const int of_file = flock(file.descriptor(), LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
  return of_file == EWOULDBLOCK ? of_file : of_record;
}

/// The ranks of a killed job outlive their launcher by a moment, so it is patient.
int lock(const File& file) {
  constexpr double patience = 2.5;
  for (const double start = seconds_running();; std::this_thread::sleep_for(std::chrono::milliseconds(20))) {
    const int error = try_lock(file);
    if (error != EWOULDBLOCK || seconds_running() > start + patience) return error;
  }
}

}  // namespace

std::string step_file_name(GlobalId step) { return fmt::format("step-{:010}.h5", step); }

std::vector<StepFile> step_files(const Path& folder) {
  std::vector<StepFile> files;
  for (const Path& path : entries_of(folder)) {
    const std::string stem = path.stem();
    const auto step =
        static_cast<GlobalId>(std::clamp(parse_number(stem.substr(stem.find('-') + 1)).value_or(0), 0.0, 1e18));
    if (path.filename() == step_file_name(step)) files.push_back({step, path});
  }
  std::ranges::sort(files, {}, &StepFile::step);
  return files;
}

OutputFolder::OutputFolder(Path path) : path_(std::move(path)) {
  mpi::on_root([&] {
    make_folder(path_);
    lock_ = std::make_unique<File>(path_ / ".lock", O_RDWR | O_CREAT);
    const int error = lock(*lock_);
    if (error == 0) return;
    if (error == EWOULDBLOCK) {
      throw input_error(
          "{}: another run of tetflow is using this folder. Wait for it, stop it, or choose another with --output.",
          path_.string());
    }
    warn(fmt::format("{}: this file system has no locks ({}), so a second run in the folder would go unnoticed.",
                     path_.string(), std::strerror(error)));
  });
}

void OutputFolder::require_writable() const {
  mpi::on_root([&] {
    for (const Path& folder : {path_, path_ / names::fields, path_ / names::checkpoints}) {
      make_folder(folder);
      require_room(unfinished(folder / "probe"), 1);
    }
  });
  require_shared_folder(path_);
}

std::vector<Path> OutputFolder::checkpoints() const {
  std::vector<GlobalId> steps;
  mpi::on_root([&] {
    for (const StepFile& file : step_files(path_ / names::checkpoints)) steps.push_back(file.step);
  });
  mpi::broadcast(steps);
  std::vector<Path> paths;
  paths.reserve(steps.size());
  for (const GlobalId step : steps) paths.push_back(checkpoint_path(step));
  return paths;
}

Path OutputFolder::new_previous() const {
  for (int number = 1;; ++number) {
    Path candidate = path_ / fmt::format("previous-{}", number);
    if (!fs::exists(candidate)) return candidate;
  }
}

Path OutputFolder::clear(bool overwrite, const std::vector<std::string>& samples) const {
  std::string moved_to;
  mpi::on_root([&] {
    // The checkpoints go first: were this cut short, a restart must not find them without their history.
    std::vector<std::string> results{names::checkpoints, names::index,   names::fields,      names::history,
                                     names::summary,     names::running, names::case_as_run, names::report};
    results.insert(results.end(), samples.begin(), samples.end());
    for (const std::string& name : read_summary(path_ / names::summary).value_or(Summary{}).files)
      results.push_back(Path(name).filename());
    const Path previous = new_previous();
    for (const std::string& name : results) {
      const Path result = path_ / name;
      const bool is_folder = fs::is_directory(result);
      if (is_folder ? fs::is_empty(result) || (name != names::fields && name != names::checkpoints)
                    : !fs::exists(result))
        continue;
      overwrite ? remove_result(result) : move_into(previous, result);
      if (!overwrite) moved_to = previous;
    }
  });
  mpi::broadcast(moved_to);
  return moved_to;
}

Path OutputFolder::set_aside_after(GlobalId step) const {
  std::string moved_to;
  mpi::on_root([&] {
    const Path previous = new_previous();
    for (const char* folder : {names::checkpoints, names::fields}) {
      for (const StepFile& file : step_files(path_ / folder)) {
        if (file.step <= step) continue;
        move_into(previous / folder, file.path);
        move_into(previous / folder, viewer_file(file.path));
        moved_to = previous;
      }
    }
    if (moved_to.empty()) return;
    // Links keep the earlier series whole there, at no cost in space.
    make_folder(previous / names::fields);
    for (const Path& file : entries_of(path_ / names::fields)) {
      std::error_code no_links;
      fs::create_hard_link(file, previous / names::fields / file.filename(), no_links);
      if (no_links) fs::copy_file(file, previous / names::fields / file.filename());
    }
    for (const std::string& name : read_summary(path_ / names::summary).value_or(Summary{}).files)
      move_into(previous, path_ / Path(name).filename());
    for (const char* name : {names::index, names::summary, names::case_as_run, names::report})
      move_into(previous, path_ / name);
    if (fs::exists(path_ / names::history)) fs::copy_file(path_ / names::history, previous / names::history);
  });
  mpi::broadcast(moved_to);
  return moved_to;
}

void OutputFolder::remove_checkpoints_after(GlobalId step) const {
  mpi::on_root([&] {
    for (const StepFile& file : step_files(path_ / names::checkpoints)) {
      if (file.step > step) remove_checkpoint(file.path);
    }
  });
}

void OutputFolder::tidy(GlobalId step) const {
  mpi::on_root([&] {
    for (const char* folder : {names::checkpoints, names::fields}) {
      for (const Path& file : entries_of(path_ / folder)) {
        const std::string name = file.filename();
        const bool is_own = name.starts_with("step-") || name.starts_with(names::mesh);
        if (is_own && name.find(".part") != std::string::npos) remove_path(file);
      }
    }
    for (const StepFile& file : step_files(path_ / names::checkpoints)) {
      if (file.step <= step) continue;
      remove_path(viewer_file(file.path));
      move_path(file.path, Path(file.path) += ".damaged");
    }
  });
}

void OutputFolder::keep_newest_checkpoints(int number) const {
  mpi::on_root([&] {
    const std::vector<StepFile> files = step_files(path_ / names::checkpoints);
    for (Index i = 0; i < count(files) - number; ++i) remove_checkpoint(files[i].path);
  });
}

}  // namespace tetflow
