#include "tetflow/runtime/petsc.hpp"

#include <map>
#include <string>

#include "tetflow/common/text.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/mpi.hpp"

namespace tetflow::petsc {
namespace {

struct PendingError {
  std::exception_ptr exception;
  std::string message;
  bool from_options = false;
};

PendingError& pending() {
  static PendingError error;
  return error;
}

/// PETSc calls this for each frame that an error passes, innermost first.
PetscErrorCode record(MPI_Comm /*comm*/, int /*line*/, const char* function, const char* /*file*/, PetscErrorCode code,
                      PetscErrorType type, const char* message, void* /*context*/) {
  const std::string_view name = function != nullptr ? function : "";
  if (type == PETSC_ERROR_INITIAL) {
    pending().message = fmt::format("{} (in {})", trim(message != nullptr ? message : ""), name);
    pending().from_options = code == PETSC_ERR_ARG_UNKNOWN_TYPE || code == PETSC_ERR_SUP;
  }
  if (name.find("Options") != std::string_view::npos) pending().from_options = true;
  return code;
}

}  // namespace

void record_errors() { check(PetscPushErrorHandler(record, nullptr)); }

void raise(PetscErrorCode code) {
  const PendingError error = std::exchange(pending(), {});
  if (error.exception) std::rethrow_exception(error.exception);
  if (code == PETSC_ERR_MEM) throw std::bad_alloc();
  if (code == PETSC_ERR_NOT_CONVERGED || code == PETSC_ERR_CONV_FAILED) {
    throw solver_error(
        "PETSc stopped the solve: {}. Leave out the option that makes this an error, or let the solver iterate longer.",
        error.message);
  }
  if (error.from_options) {
    throw input_error("PETSc refuses an option: {}. Check those on the command line and in solver.petsc_options.",
                      error.message);
  }
  throw failure("PETSc failed with code {}: {}", static_cast<int>(code), error.message);
}

PetscErrorCode hold_exception() {
  pending().exception = std::current_exception();
  return PETSC_ERR_LIB;
}

Vector make_vector(std::size_t local_size, int block_size) {
  Vector vector;
  check(VecCreate(mpi::world(), vector.out()));
  check(VecSetSizes(vector, static_cast<PetscInt>(local_size), PETSC_DETERMINE));
  check(VecSetBlockSize(vector, block_size));
  check(VecSetType(vector, VECSTANDARD));
  return vector;
}

Event::Event(const char* name) {
  static std::map<std::string_view, PetscLogEvent> events;
  static PetscClassId owner = 0;
  if (owner == 0) check(PetscClassIdRegister("tetflow", &owner));
  const auto [entry, is_new] = events.try_emplace(name);
  if (is_new) check(PetscLogEventRegister(name, owner, &entry->second));
  event_ = entry->second;
  check(PetscLogEventBegin(event_, nullptr, nullptr, nullptr, nullptr));
}

Event::~Event() { static_cast<void>(PetscLogEventEnd(event_, nullptr, nullptr, nullptr, nullptr)); }

Stage::Stage(const char* name, double& total) : total_(total), start_(seconds_running()) {
  static std::map<std::string_view, PetscLogStage> stages;
  const auto [entry, is_new] = stages.try_emplace(name);
  if (is_new) check(PetscLogStageRegister(name, &entry->second));
  check(PetscLogStagePush(entry->second));
}

Stage::~Stage() {
  total_ += seconds_running() - start_;
  static_cast<void>(PetscLogStagePop());
}

}  // namespace tetflow::petsc
