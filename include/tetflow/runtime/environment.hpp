#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "tetflow/common/error.hpp"

namespace tetflow {

/// Starts MPI and PETSc, unless the program already has. It must outlive every other object of tetflow.
class Environment {
 public:
  explicit Environment(std::vector<std::string> petsc_options = {});
  Environment(const Environment&) = delete;
  Environment& operator=(const Environment&) = delete;
  ~Environment();

 private:
  std::vector<std::string> words_;  // PETSc keeps pointers to them
  std::vector<char*> arguments_;
  bool owns_mpi_ = false;
  bool owns_petsc_ = false;
};

/// The PETSc, MPI and HDF5 in use, a line each.
std::string library_versions();

/// Prints a line of the log on rank 0.
void say(std::string_view line);

/// Prints a warning on rank 0's standard error, unless it is among the `warnings` already, and adds it to them.
void warn(std::string_view message);
const std::vector<std::string>& warnings();
void forget_warnings();

/// For a command whose result is what it prints: throws if that was lost.
void require_output_written();

/// Returns if every rank has met an error. Otherwise the others wait for this one in vain, so it prints the error and
/// aborts them.
void abort_if_alone(const Error& error);

/// The same, and prints the error once.
ExitCode report(const Error& error);

/// Like `mpi::fail_together`, for a library's collective call, which may keep the other ranks for good when one fails.
/// That rank then aborts them, with the error that `last_words` makes of its own.
void fail_together_or_abort(const std::function<void()>& work, const std::function<Error(const Error&)>& last_words);

/// Seconds since the program started.
double seconds_running();

/// This rank's largest resident size so far.
double peak_memory_mb();

}  // namespace tetflow
