#include "tetflow/runtime/mpi.hpp"

#include <petscsys.h>

#include <cmath>
#include <filesystem>
#include <map>
#include <memory>

namespace tetflow::mpi {

MPI_Comm world() { return PETSC_COMM_WORLD; }

int rank() {
  int rank = 0;
  check(MPI_Comm_rank(world(), &rank));
  return rank;
}

int size() {
  int size = 0;
  check(MPI_Comm_size(world(), &size));
  return size;
}

void check(int code) {
  if (code == MPI_SUCCESS) return;
  std::string text(MPI_MAX_ERROR_STRING, '\0');
  int length = 0;
  if (MPI_Error_string(code, text.data(), &length) != MPI_SUCCESS) length = 0;
  throw failure("MPI failed with code {}: {}", code, text.substr(0, length));
}

namespace {

std::map<std::pair<MPI_Datatype, int>, MPI_Datatype>& made_types() {
  static std::map<std::pair<MPI_Datatype, int>, MPI_Datatype> types;
  return types;
}

}  // namespace

bool free_types() {
  bool all_freed = true;
  for (auto& entry : made_types()) all_freed = MPI_Type_free(&entry.second) == MPI_SUCCESS && all_freed;
  made_types().clear();
  return all_freed;
}

MPI_Datatype contiguous(MPI_Datatype base, int width) {
  if (width == 1) return base;
  const auto [entry, is_new] = made_types().try_emplace({base, width});
  if (is_new) {
    check(MPI_Type_contiguous(width, base, &entry->second));
    check(MPI_Type_commit(&entry->second));
  }
  return entry->second;
}

void Reductions::add(double* first, std::size_t number, bool is_maximum) {
  for (double& value : std::span(first, number)) entries_.emplace_back(&value, is_maximum);
}

void Reductions::run() {
  struct Entry {
    double value, is_maximum;
  };
  const auto combine = [](void* in, void* out, int* length, MPI_Datatype* /*type*/) {
    for (int i = 0; i < *length; ++i) {
      const Entry& other = static_cast<Entry*>(in)[i];
      double& own = static_cast<Entry*>(out)[i].value;
      // A NaN must win on every rank alike.
      own = other.is_maximum != 0 && !std::isnan(other.value) ? std::max(own, other.value) : own + other.value;
    }
  };
  std::vector<Entry> all;
  for (const auto& [value, is_maximum] : entries_) all.push_back({*value, is_maximum ? 1.0 : 0.0});
  MPI_Op operation = MPI_OP_NULL;
  check(MPI_Op_create(combine, 1, &operation));
  const std::unique_ptr<MPI_Op, int (*)(MPI_Op*)> owner(&operation, MPI_Op_free);
  check(MPI_Allreduce(MPI_IN_PLACE, all.data(), count(all), bytes_of<Entry>(), operation, world()));
  for (Index i = 0; i < count(all); ++i) *entries_[i].first = all[i].value;
}

GlobalId sum_below(GlobalId value) {
  GlobalId including = 0;
  check(MPI_Scan(&value, &including, 1, MPI_INT64_T, MPI_SUM, world()));
  return including - value;
}

void fail_together(const std::function<void()>& work) {
  ExitCode code = ExitCode::finished;
  std::string message;
  try {
    work();
  } catch (...) {
    const Error error = current_error();
    code = error.code();
    message = error.what();
  }
  const int first = min(code == ExitCode::finished ? size() : rank());
  if (first == size()) return;
  broadcast(code, first);
  broadcast(message, first);
  throw Error(code, message);
}

void on_root(const std::function<void()>& work) {
  fail_together([&] {
    if (is_root()) work();
  });
}

}  // namespace tetflow::mpi
