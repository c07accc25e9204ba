#include "tetflow/app/commands.hpp"
namespace tetflow {
ExitCode study_convergence(const Case&, int, const RunRequest&) { throw input_error("converge is not built"); }
}  // namespace tetflow
