#pragma once

#include "tetflow/common/files.hpp"

/// Files that the ranks of several hosts use together. Every function is collective.
namespace tetflow {

/// Refuses a folder that is not the same one on all hosts.
void require_shared_folder(const Path& folder);

/// Refuses a file that rank 0 has, and that some rank cannot open in this way.
void require_open_everywhere(const Path& file, int flags);

/// Another name for a file, on each host's own disk, for MPI-IO. That takes what stands before a colon for a kind of
/// file system, and names its locks after the file, so that jobs with files of one name would meet.
class PlainName {
 public:
  explicit PlainName(const Path& file);
  PlainName(const PlainName&) = delete;
  PlainName& operator=(const PlainName&) = delete;
  ~PlainName();

  [[nodiscard]] const Path& path() const { return path_; }

 private:
  Path path_;
  bool is_mine_ = false;
};

}  // namespace tetflow
