#pragma once

#include "tetflow/io/case.hpp"
#include "tetflow/io/file_layout.hpp"
#include "tetflow/nonlinear/nonlinear_solver.hpp"

namespace tetflow {

inline constexpr int checkpoint_format_version = 2;

struct Seconds {
  double total = 0, setup = 0, solve = 0, output = 0;
};

/// What a run has used, over all its submissions.
struct Totals {
  Iterations iterations;
  Seconds seconds;
};

struct Checkpoint {
  Path path;
  std::string case_text;
  bool steady = false;
  bool has_other_tables = false;  // than the case now has
  GlobalId step = 0;
  double time = 0;
  Fields fields;
  Totals totals;
};

/// Collective: writes the file whole or not at all, with an XDMF file beside it.
void write_checkpoint(const Path& path, const FileLayout& layout, const Case& input, Fields fields, Totals totals);

/// Collective: gives the layout in which to read a checkpoint. It may first go over to that checkpoint's own mesh.
using LayoutFor = std::function<const FileLayout&(const hdf5::Reader& checkpoint)>;

/// Collective: the newest whole one of these files, which are in rising order. Each damaged one is named in a
/// warning. It is an input error if none is whole, or if the mesh or the elements differ.
Checkpoint read_newest_checkpoint(const std::vector<Path>& files, const LayoutFor& layout_for, const Case& input);

/// Collective: a checkpoint's own mesh, if that was adapted from one with this signature.
std::optional<Mesh> read_adapted_mesh(const hdf5::Reader& checkpoint, const std::vector<double>& origin);

/// Collective: opens a checkpoint on every rank, and refuses what is none, or is of a later format.
hdf5::Reader open_checkpoint(const Path& path);

/// Collective: a checkpoint's fields without their arrays.
Fields read_globals(const hdf5::Reader& checkpoint);

/// The arrays that viewers show, and from which another run may start.
inline constexpr const char* primary_arrays[] = {"velocity", "pressure"};

}  // namespace tetflow
