#pragma once

#include <functional>

#include "tetflow/io/case.hpp"

namespace tetflow {

struct RunRequest {
  Path output;
  bool restart = false;
  Path restart_file;  // or else the newest checkpoint in `output`
  bool overwrite = false;
  std::optional<double> wall_time;
  bool quiet = false;
  std::function<void(const Row&)> on_step;  // called on every rank
};

struct RunResult {
  ExitCode code = ExitCode::finished;
  Row last_row;  // of the steps that this call took
  GlobalId unknowns = 0;
  Path checkpoint;
};

/// Collective: solves a case and writes its results. Bad input and failures throw.
RunResult run_case(Case input, const RunRequest& request);

}  // namespace tetflow
