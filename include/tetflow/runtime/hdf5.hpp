#pragma once

#include <hdf5.h>

#include <functional>
#include <list>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "tetflow/common/files.hpp"
#include "tetflow/runtime/star.hpp"

namespace tetflow::hdf5 {

/// Owns an identifier of any kind.
class Handle {
 public:
  explicit Handle(hid_t id);
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Handle& operator=(Handle&&) = delete;
  ~Handle();

  operator hid_t() const { return id_; }

  /// Closes it now, and throws if that fails.
  void close();
  /// Leaves it open for good.
  void abandon() { id_ = H5I_INVALID_HID; }

 private:
  hid_t id_;
};

/// A table of numbers, of which this rank holds consecutive rows.
template <class T>
struct Table {
  Ranges rows;
  int width = 1;
  std::vector<T> values;
};

/// How a parallel file system is to spread a new file over its servers. 0 leaves it to the folder.
struct Striping {
  GlobalId count = 0;
  GlobalId bytes = 0;
};

class Reader;

/// Collects what a file is to hold, then writes it with all ranks at once.
class Writer {
 public:
  explicit Writer(Striping striping = {}) : striping_(striping) {}

  /// A table that is added must live until `write`. One that is taken is kept here.
  void add(const std::string& name, const Table<double>& table);
  void take(const std::string& name, Table<double> table);
  void take(const std::string& name, Table<GlobalId> table);
  void add_text(const std::string& name, const std::string& text);
  void set_attribute(const std::string& name, double value);

  /// Writes under another name, reads everything back against the checksums, syncs and renames.
  /// If anything fails on any rank, all ranks throw and `path` is as it was.
  void write(const Path& path) const;

 private:
  struct Dataset {
    std::string name;
    hid_t memory_type, file_type;
    GlobalId total_rows, first_row, rows;
    int width;
    const void* values;
    std::uint64_t checksum;
    std::function<void(const Reader&)> verify;
  };

  template <class T>
  void add_table(const std::string& name, const Table<T>& table, hid_t file_type);
  /// The whole file but for the tables' values.
  void lay_out(const Path& draft) const;
  void fill_draft(const Path& path) const;

  Striping striping_;
  std::vector<Dataset> datasets_;
  std::list<Table<GlobalId>> taken_ids_;
  std::list<Table<double>> taken_;
  std::list<Table<unsigned char>> texts_;
  std::vector<std::pair<std::string, double>> attributes_;
};

/// Reads with no lock and no collective call into HDF5, so a damaged file cannot hang the job.
class Reader {
 public:
  explicit Reader(const Path& path);

  /// Collective: opens on every rank, or throws on every rank. A file that some rank cannot reach is bad input, and
  /// not damaged.
  static Reader open_together(const Path& path);

  [[nodiscard]] std::vector<std::string> names() const;
  [[nodiscard]] bool has(const std::string& name) const;
  [[nodiscard]] std::optional<double> attribute(const std::string& name) const;

  /// Rows and columns. A dataset that claims more than its file can hold is refused.
  [[nodiscard]] std::pair<GlobalId, int> shape(const std::string& name) const;

  template <class T>
  [[nodiscard]] std::vector<T> rows(const std::string& name, GlobalId first, GlobalId number) const;

  /// Collective: an even share of the rows for each rank, checked against the stored checksum.
  template <class T>
  [[nodiscard]] Table<T> table(const std::string& name) const;

  /// Collective: the whole text on every rank, checked against the stored checksum.
  [[nodiscard]] std::string text(const std::string& name) const;

 private:
  Handle file_;
};

}  // namespace tetflow::hdf5
