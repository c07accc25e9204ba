#pragma once

#include "tetflow/app/run.hpp"

/// The commands other than `run`. Each is collective, and prints on rank 0.
namespace tetflow {

void check_case(Case input);
void store_mesh(const Case& input, const Path& xdmf);
void show_mesh(const MeshSettings& settings, bool as_json);

/// What a user may tell `init` of the flow.
struct FirstFlow {
  double speed = 1;
  double density = 1;
  std::optional<double> viscosity;
};
void print_first_case(const MeshSettings& given, const FirstFlow& flow);

/// Runs a case on `levels` meshes, each twice as fine as the last, and estimates the error of its results.
ExitCode study_convergence(const Case& input, int levels, const RunRequest& request);

/// Those of a command line that PETSc reads only when it starts.
std::vector<std::string> start_up_options(std::vector<std::string> words);

/// The whole program, but for starting MPI and PETSc. It reports its errors, and throws none.
ExitCode run_command_line(const std::vector<std::string>& words);

}  // namespace tetflow
