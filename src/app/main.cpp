#include <cstdio>

#include "tetflow/app/commands.hpp"
#include "tetflow/runtime/environment.hpp"

int main(int argc, char** argv) {
  try {
    const tetflow::Environment environment;
    return static_cast<int>(tetflow::run_command_line({argv + 1, argv + argc}));
  } catch (const std::exception& error) {
    static_cast<void>(std::fprintf(stderr, "tetflow: error: %s\n", error.what()));
    return static_cast<int>(tetflow::ExitCode::failure);
  }
}
