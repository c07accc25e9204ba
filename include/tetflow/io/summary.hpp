#pragma once

#include "tetflow/io/adaptation.hpp"
#include "tetflow/io/case.hpp"
#include "tetflow/io/checkpoint.hpp"
#include "tetflow/io/history.hpp"

namespace tetflow {

struct Summary {
  std::string status;  // running, finished, stopped or failed
  std::string reason;  // why it ended there
  std::string version;
  GlobalId cells = 0, vertices = 0, unknowns = 0, steps = 0;
  int ranks = 0;
  double time = 0;
  Totals totals;
  double peak_memory_mb = 0;
  std::vector<std::string> files;  // of lines and streamlines
  std::vector<std::string> warnings;
  GoalResults goals;
  std::vector<Cycle> cycles;
};

/// The content of summary.json. A run that has finished or failed gets the statistics of its forces.
std::string format_summary(const Summary& summary, const Case& input, const HistoryTable& history);

/// The status, steps and files of a summary that is there and can be read.
std::optional<Summary> read_summary(const Path& path);

/// Refuses a folder of results in a later format.
void require_known_results(const Path& folder);

}  // namespace tetflow
