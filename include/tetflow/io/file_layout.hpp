#pragma once

#include "tetflow/fem/space.hpp"
#include "tetflow/post/settings.hpp"
#include "tetflow/post/values.hpp"
#include "tetflow/runtime/hdf5.hpp"

namespace tetflow {

/// Moves values between a rank's nodes and cells and the rows of a file. The rows are in the order of the global ids,
/// so a file knows nothing of the partition. Every function is collective.
class FileLayout {
 public:
  /// The space must outlive it.
  explicit FileLayout(const Space& space, hdf5::Striping of_files = {});

  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] const hdf5::Table<double>& points() const { return point_table_; }
  [[nodiscard]] hdf5::Table<GlobalId> cells() const;

  [[nodiscard]] hdf5::Table<double> from_nodes(std::span<const double> values, int width) const;
  [[nodiscard]] hdf5::Table<double> from_cells(const std::vector<double>& values, int width) const;
  [[nodiscard]] hdf5::Table<double> from_field(const Field& field) const;

  /// These refuse a table of another shape.
  [[nodiscard]] std::vector<double> to_nodes(const hdf5::Table<double>& table, int width) const;
  [[nodiscard]] std::vector<double> to_cells(const hdf5::Table<double>& table, int width) const;

  const hdf5::Striping striping;

 private:
  const Space& space_;
  Star points_, cells_;
  hdf5::Table<double> point_table_;
};

}  // namespace tetflow
