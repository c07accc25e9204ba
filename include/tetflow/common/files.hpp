#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include "tetflow/common/error.hpp"

namespace tetflow {

using Path = std::filesystem::path;

/// The content of an input file. `kind` names it in messages, as in "mesh file".
std::string read_input(const Path& path, std::string_view kind, std::uintmax_t most_bytes);

/// The error for a write that failed with `number` as errno.
Error write_error(const Path& path, int number);

/// An open file descriptor. Every failure throws `write_error`.
class File {
 public:
  File(Path path, int flags);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  void write_at(std::uint64_t offset, std::string_view bytes) const;
  void truncate(std::uint64_t size) const;
  void sync() const;
  [[nodiscard]] int descriptor() const { return descriptor_; }

 private:
  Path path_;
  int descriptor_;
};

/// The name under which a file is written until it is whole.
Path unfinished(const Path& path);

/// Syncs `unfinished(path)` and renames it to `path`.
void publish(const Path& path);

/// Writes a whole file so that a reader, or a run after a crash, finds either the old content or the new.
void replace_file(const Path& path, std::string_view content);

/// Throws unless a file of this size can be written at `path` now.
void require_room(const Path& path, std::uint64_t bytes);

void make_folder(const Path& path);
void move_path(const Path& from, const Path& to);
void remove_path(const Path& path);

/// A new empty folder that goes with this object.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  [[nodiscard]] const Path& path() const { return path_; }

 private:
  Path path_;
};

}  // namespace tetflow
