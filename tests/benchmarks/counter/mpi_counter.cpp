// Preloaded into each rank, it counts the messages, bytes and global sums within SNESSolve, through MPI's profiling
// interface. At the end each rank prints them, with its peak memory, for scripts/benchmark.
#include <dlfcn.h>
#include <mpi.h>

#include <cstdio>
#include <fstream>
#include <span>
#include <string>
#include <unordered_map>

namespace {

struct Counts {
  bool is_solving = false;
  long messages = 0, bytes = 0, sums = 0;
  std::unordered_map<MPI_Request, long> persistent_bytes;
};

Counts& counts() {
  static Counts all;
  return all;
}

long bytes_of(int number, MPI_Datatype type) {
  int size = 0;
  return PMPI_Type_size(type, &size) == MPI_SUCCESS ? long{number} * size : 0;
}

void note_message(long bytes) {
  if (!counts().is_solving) return;
  ++counts().messages;
  counts().bytes += bytes;
}

void note_start(MPI_Request request) {
  const auto send = counts().persistent_bytes.find(request);
  if (send != counts().persistent_bytes.end()) note_message(send->second);
}

/// The peak, less the pages that MPI shares with the other ranks of the host. Those grow with their number.
long own_kilobytes() {
  std::ifstream status("/proc/self/status");
  long kilobytes = 0;
  for (std::string key; status >> key;) {
    long value = 0;
    if ((key == "VmHWM:" || key == "RssShmem:") && status >> value) kilobytes += key == "VmHWM:" ? value : -value;
  }
  return kilobytes;
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name): the names are MPI's
#pragma GCC visibility push(default)
extern "C" {

int SNESSolve(void* snes, void* right, void* x) {
  static const auto solve = reinterpret_cast<int (*)(void*, void*, void*)>(dlsym(RTLD_NEXT, "SNESSolve"));
  counts().is_solving = true;
  const int code = solve(snes, right, x);
  counts().is_solving = false;
  return code;
}

int MPI_Send(const void* data, int number, MPI_Datatype type, int to, int tag, MPI_Comm ranks) {
  note_message(bytes_of(number, type));
  return PMPI_Send(data, number, type, to, tag, ranks);
}

int MPI_Isend(const void* data, int number, MPI_Datatype type, int to, int tag, MPI_Comm ranks, MPI_Request* request) {
  note_message(bytes_of(number, type));
  return PMPI_Isend(data, number, type, to, tag, ranks, request);
}

int MPI_Send_init(const void* data, int number, MPI_Datatype type, int to, int tag, MPI_Comm ranks,
                  MPI_Request* request) {
  const int code = PMPI_Send_init(data, number, type, to, tag, ranks, request);
  counts().persistent_bytes[*request] = bytes_of(number, type);
  return code;
}

int MPI_Request_free(MPI_Request* request) {
  counts().persistent_bytes.erase(*request);
  return PMPI_Request_free(request);
}

int MPI_Start(MPI_Request* request) {
  note_start(*request);
  return PMPI_Start(request);
}

int MPI_Startall(int number, MPI_Request* requests) {
  for (MPI_Request request : std::span(requests, number)) note_start(request);
  return PMPI_Startall(number, requests);
}

int MPI_Allreduce(const void* in, void* out, int number, MPI_Datatype type, MPI_Op operation, MPI_Comm ranks) {
  counts().sums += counts().is_solving ? 1 : 0;
  return PMPI_Allreduce(in, out, number, type, operation, ranks);
}

int MPI_Finalize() {
  const long kilobytes = own_kilobytes();
  static_cast<void>(
      std::printf("counted %ld %ld %ld %ld\n", counts().messages, counts().bytes, counts().sums, kilobytes));
  static_cast<void>(std::fflush(stdout));
  return PMPI_Finalize();
}
}
#pragma GCC visibility pop
// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
