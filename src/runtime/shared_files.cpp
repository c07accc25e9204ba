#include "tetflow/runtime/shared_files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstring>
#include <random>
#include <thread>

#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/mpi.hpp"

namespace tetflow {
namespace {

namespace fs = std::filesystem;

std::string host_name() {
  std::string name(MPI_MAX_PROCESSOR_NAME, '\0');
  int length = 0;
  mpi::check(MPI_Get_processor_name(name.data(), &length));
  return name.substr(0, length);
}

std::string shared_token() {
  std::string token = fmt::format("tetflow-{:08x}{:08x}", std::random_device()(), std::random_device()());
  mpi::broadcast(token);
  return token;
}

/// 0, or the system's error. A network file system may take a moment to show a new file on other hosts.
int error_of_opening(const Path& file, int flags) {
  constexpr double patience = 5;
  for (const double start = seconds_running();; std::this_thread::sleep_for(std::chrono::milliseconds(100))) {
    const int descriptor = open(file.c_str(), flags | O_CLOEXEC);
    if (descriptor >= 0) return close(descriptor) == 0 ? 0 : errno;
    const int error = errno;
    if ((error != ENOENT && error != ESTALE) || seconds_running() > start + patience) return error;
    std::error_code unknown;
    static_cast<void>(fs::directory_iterator(file.parent_path(), unknown));  // which makes NFS look again
  }
}

}  // namespace

void require_shared_folder(const Path& folder) {
  if (mpi::size() == 1) return;
  const Path probe = unfinished(folder / shared_token());
  mpi::on_root([&] { File(probe, O_WRONLY | O_CREAT); });
  const bool is_hidden = error_of_opening(probe, O_RDONLY) != 0;
  mpi::check(MPI_Barrier(mpi::world()));
  mpi::fail_together([&] {
    if (mpi::is_root()) remove_path(probe);
    if (!is_hidden) return;
    throw input_error(
        "{}: rank {} on the host {} does not see the same folder as rank 0. Choose one on a shared file system with "
        "--output.",
        folder.string(), mpi::rank(), host_name());
  });
}

void require_open_everywhere(const Path& file, int flags) {
  mpi::fail_together([&] {
    const int error = error_of_opening(file, flags);
    if (error == 0) return;
    throw input_error(
        "{}: rank {} on the host {} cannot open it: {}. Check its permissions, and that it is on a shared file system "
        "which that host has mounted.",
        file.string(), mpi::rank(), host_name(), std::strerror(error));
  });
}

PlainName::PlainName(const Path& file) {
  const std::string token = shared_token();
  std::error_code failed;
  // The first rank of a host to come makes the link. If none can, the file's own name must do.
  path_ = fs::temp_directory_path(failed) / token;
  if (!failed && path_.string().find(':') == std::string::npos) {
    fs::create_symlink(fs::absolute(file), path_, failed);
    is_mine_ = !failed;
  }
  if (!mpi::any(!fs::is_symlink(path_, failed))) return;
  if (std::exchange(is_mine_, false)) fs::remove(path_, failed);
  path_ = file;
}

PlainName::~PlainName() {
  std::error_code ignored;
  if (is_mine_) fs::remove(path_, ignored);
}

}  // namespace tetflow
