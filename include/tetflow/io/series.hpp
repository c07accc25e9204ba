#pragma once

#include "tetflow/io/file_layout.hpp"
#include "tetflow/io/xdmf.hpp"
#include "tetflow/post/values.hpp"

namespace tetflow {

/// Of the fields on cells that show where a column's error arises.
inline constexpr const char* error_field_prefix = "error_of_";

/// The fields over time: one HDF5 file for each state, written once and never opened again, so a viewer cannot get in
/// the way. Every function is collective.
class Series {
 public:
  /// Goes on with the states that the folder has up to `step`, and removes the later ones. A state that was written
  /// only because an earlier run ended there goes too.
  Series(const Path& folder, const FileLayout& layout, GlobalId step);

  [[nodiscard]] bool has(GlobalId step) const { return last_step_ == step; }

  /// `lasting` is false for a state that a run without a break would not have written.
  void write(GlobalId step, double time, const std::vector<Field>& fields, bool lasting);

 private:
  Path folder_;
  const FileLayout& layout_;
  std::optional<XdmfIndex> index_;  // on rank 0
  GlobalId last_step_ = -1;
  bool has_mesh_ = false;
};

}  // namespace tetflow
