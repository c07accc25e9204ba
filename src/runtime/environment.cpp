#include "tetflow/runtime/environment.hpp"

#include <hdf5.h>
#include <sys/resource.h>

#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <thread>

#include "tetflow/common/text.hpp"
#include "tetflow/runtime/mpi.hpp"
#include "tetflow/runtime/options.hpp"
#include "tetflow/runtime/petsc.hpp"

namespace tetflow {
namespace {

using Clock = std::chrono::steady_clock;
const Clock::time_point program_start = Clock::now();

/// Errors are agreed on apart from the run's own messages, which a failed rank may have left half done.
MPI_Comm& error_channel() {
  static MPI_Comm channel = MPI_COMM_NULL;
  return channel;
}

std::vector<std::string>& given_warnings() {
  static std::vector<std::string> messages;
  return messages;
}

/// Defaults for Open MPI, which the user's own variables override.
void tune_open_mpi() {
  const auto prefer = [](const char* name, const char* value) { setenv(name, value, 0); };
  const auto is_set = [](const char* name) { return std::getenv(name) != nullptr; };
  // HDF5 needs no shared file pointers, but one kind must remain. The others make files for every rank.
  prefer("OMPI_MCA_sharedfp", "sm");
  const char* ranks = std::getenv("OMPI_COMM_WORLD_SIZE");
  const char* ranks_here = std::getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
  const bool is_launched = std::ranges::any_of(
      std::array{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "SLURM_STEP_ID", "ALPS_APP_PE"}, is_set);
  if (is_launched && (ranks == nullptr || ranks_here == nullptr || std::string_view(ranks) != ranks_here)) return;

  // On one node, gathering what is written gains nothing, and looking for networks costs more than a small solve.
  prefer("OMPI_MCA_fcoll", "individual");
  if (!is_launched) {
    prefer("OMPI_MCA_ess_singleton_isolated", "1");
    // All lone processes of a user would share one scratch folder, and one that ends removes it under one that starts.
    prefer("OMPI_MCA_orte_create_session_dirs", "0");
  }
  // These two go together: a site that uses UCX may have switched off the transports that ob1 needs.
  if (is_set("OMPI_MCA_pml") || is_set("OMPI_MCA_btl")) return;
  prefer("OMPI_MCA_pml", "ob1");
  prefer("OMPI_MCA_btl", is_launched ? "self,vader" : "self");
}

void print(std::FILE* stream, std::string_view label, std::string_view text) {
  const std::string line = fmt::format("{}{}\n", label, printable(text));
  // A log that cannot be written is no reason to lose the run.
  static_cast<void>(std::fputs(line.c_str(), stream));
  static_cast<void>(std::fflush(stream));
}

bool all_ranks_arrive(MPI_Comm channel) {
  constexpr double patience = 10;
  MPI_Request request = MPI_REQUEST_NULL;
  if (MPI_Ibarrier(channel, &request) != MPI_SUCCESS) return false;
  int arrived = 0;
  for (const double start = seconds_running(); arrived == 0 && seconds_running() < start + patience;) {
    if (MPI_Test(&request, &arrived, MPI_STATUS_IGNORE) != MPI_SUCCESS) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return arrived != 0;
}

void abort_with(const Error& error) {
  print(stderr, "tetflow: error: ", error.what());
  static_cast<void>(MPI_Abort(mpi::world(), static_cast<int>(error.code())));
}

}  // namespace

Environment::Environment(std::vector<std::string> petsc_options) : words_(std::move(petsc_options)) {
  int started = 0;
  mpi::check(MPI_Initialized(&started));
  if (started == 0) {
    tune_open_mpi();
    mpi::check(MPI_Init(nullptr, nullptr));
    owns_mpi_ = true;
  }
  petsc::record_errors();
  PetscBool has_petsc = PETSC_FALSE;
  petsc::check(PetscInitialized(&has_petsc));
  owns_petsc_ = has_petsc == PETSC_FALSE;
  if (owns_petsc_) {
    words_.insert(words_.begin(), "tetflow");
    for (std::string& word : words_) arguments_.push_back(word.data());
    arguments_.push_back(nullptr);
    int number = count(words_);
    char** first = arguments_.data();
    petsc::check(PetscInitialize(&number, &first, nullptr, nullptr));
    options::note_start();
  }
  mpi::check(MPI_Comm_set_errhandler(mpi::world(), MPI_ERRORS_RETURN));
  mpi::check(MPI_Comm_dup(mpi::world(), &error_channel()));
  // A closed pipe and a file-size limit then show as errors of the write that met them.
  for (const int number : {SIGPIPE, SIGXFSZ}) static_cast<void>(std::signal(number, SIG_IGN));
  if (H5Eset_auto(H5E_DEFAULT, nullptr, nullptr) < 0) throw failure("HDF5 does not start");
}

Environment::~Environment() {
  int has_ended = 0;  // by a program that started MPI itself
  if (MPI_Finalized(&has_ended) != MPI_SUCCESS || has_ended != 0) return;
  bool clean = MPI_Comm_free(&error_channel()) == MPI_SUCCESS;
  clean = (owns_petsc_ ? PetscFinalize() : PetscPopErrorHandler()) == petsc::success && clean;
  clean = mpi::free_types() && clean;
  if (owns_mpi_) clean = MPI_Finalize() == MPI_SUCCESS && clean;
  if (!clean) print(stderr, "tetflow: warning: ", "PETSc or MPI did not shut down cleanly");
}

std::string library_versions() {
  std::string mpi_version(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
  int length = 0;
  mpi::check(MPI_Get_library_version(mpi_version.data(), &length));
  mpi_version.resize(mpi_version.find_first_of(std::string_view(",\n\0", 3)));
  PetscInt petsc[3] = {};
  petsc::check(PetscGetVersionNumber(&petsc[0], &petsc[1], &petsc[2], nullptr));
  unsigned hdf5[3] = {};
  if (H5get_libversion(&hdf5[0], &hdf5[1], &hdf5[2]) < 0) throw failure("HDF5 does not tell its version");
  return fmt::format("PETSc {}, {}-bit indices\nMPI {}\nHDF5 {}", fmt::join(petsc, "."), 8 * sizeof(PetscInt),
                     mpi_version, fmt::join(hdf5, "."));
}

void say(std::string_view line) {
  if (mpi::is_root()) print(stdout, "", line);
}

void warn(std::string_view message) {
  if (!mpi::is_root() || std::ranges::count(warnings(), message) > 0) return;
  given_warnings().emplace_back(message);
  print(stderr, "tetflow: warning: ", message);
}

const std::vector<std::string>& warnings() { return given_warnings(); }

void forget_warnings() { given_warnings().clear(); }

void require_output_written() {
  if (mpi::any(std::ferror(stdout) != 0)) throw failure("standard output: cannot write. Check where it is sent.");
}

void abort_if_alone(const Error& error) {
  if (!all_ranks_arrive(error_channel())) abort_with(error);
}

void fail_together_or_abort(const std::function<void()>& work, const std::function<Error(const Error&)>& last_words) {
  mpi::fail_together([&] {
    try {
      work();
    } catch (...) {
      if (!all_ranks_arrive(mpi::world())) abort_with(last_words(current_error()));
      throw;
    }
    MPI_Request request = MPI_REQUEST_NULL;
    mpi::check(MPI_Ibarrier(mpi::world(), &request));
    mpi::check(MPI_Wait(&request, MPI_STATUS_IGNORE));
  });
}

ExitCode report(const Error& error) {
  abort_if_alone(error);
  if (mpi::is_root()) print(stderr, "tetflow: error: ", error.what());
  return error.code();
}

double seconds_running() { return std::chrono::duration<double>(Clock::now() - program_start).count(); }

double peak_memory_mb() {
  rusage usage{};
  if (getrusage(RUSAGE_SELF, &usage) != 0) throw failure("the system does not tell the memory in use");
  return static_cast<double>(usage.ru_maxrss) * 1024 / 1e6;
}

}  // namespace tetflow
