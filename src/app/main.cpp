#include <cstdio>

#include "tetflow/app/commands.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/memory.hpp"
#include "tetflow/runtime/signals.hpp"
#include "tetflow/runtime/threads.hpp"

int main(int argc, char** argv) {
  try {
    const std::vector<std::string> words(argv + 1, argv + argc);
    // A warning from the batch system may come while MPI is still starting.
    if (!words.empty() && (words[0] == "run" || words[0] == "converge")) tetflow::catch_stop_signals();
    const std::vector<std::string> early = tetflow::start_up_options(words);
    tetflow::align_petsc_memory(early);
    tetflow::prefer_one_thread();
    const tetflow::Environment environment(early);
    return static_cast<int>(tetflow::run_command_line(words));
  } catch (...) {
    const tetflow::Error error = tetflow::current_error();
    static_cast<void>(std::fprintf(stderr, "tetflow: error: %s\n", error.what()));
    return static_cast<int>(error.code());
  }
}
