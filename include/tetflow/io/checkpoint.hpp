#pragma once

#include "tetflow/io/file_layout.hpp"
#include "tetflow/post/fields.hpp"
#include "tetflow/solver/step_solver.hpp"

namespace tetflow {

inline constexpr int checkpoint_format_version = 1;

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
  FlowHistory history;
  Averages averages;
  Totals totals;
  std::map<std::string, double> charges;
};

/// Collective: writes the file whole or not at all, with an XDMF file beside it.
void write_checkpoint(const Path& path, const FileLayout& layout, const FlowSystem& system,
                      const std::string& case_text, const FlowHistory& history, const Averages& averages,
                      const Totals& totals);

/// Collective: the newest whole one of these files, which are in rising order. Each damaged one is named in a
/// warning. It is an input error if none is whole, or if the mesh or the elements differ.
Checkpoint read_newest_checkpoint(const std::vector<Path>& files, const FileLayout& layout, const FlowSystem& system);

/// Collective: the pressure in each circuit, by its boundary's name.
std::map<std::string, double> circuit_charges(const hdf5::Reader& checkpoint);

/// Collective: opens a checkpoint on every rank, and refuses what is none, or is of a later format.
hdf5::Reader open_checkpoint(const Path& path);

}  // namespace tetflow
