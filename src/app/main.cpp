#include <cstdio>
#include <cstdlib>
#include <new>

#include "tetflow/app/commands.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/memory.hpp"
#include "tetflow/runtime/signals.hpp"

namespace {

void* or_throw(void* block) {
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

}  // namespace

// The program's large arrays get huge pages too. This is not the library's to decide for those who link it.
void* operator new(std::size_t bytes) {
  constexpr std::size_t small = 4096;
  return or_throw(bytes < small ? std::malloc(std::max<std::size_t>(bytes, 1)) : tetflow::allocate_aligned(bytes));
}
void* operator new(std::size_t bytes, std::align_val_t /*at most a cache line*/) {
  return or_throw(tetflow::allocate_aligned(bytes));
}
[[gnu::noinline]] void operator delete(void* block) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::size_t /*bytes*/) noexcept { std::free(block); }

int main(int argc, char** argv) {
  try {
    const std::vector<std::string> words(argv + 1, argv + argc);
    // A warning from the batch system may come while MPI is still starting.
    if (!words.empty() && (words[0] == "run" || words[0] == "converge")) tetflow::catch_stop_signals();
    tetflow::align_petsc_memory();
    const tetflow::Environment environment;
    return static_cast<int>(tetflow::run_command_line(words));
  } catch (const std::exception& error) {
    static_cast<void>(std::fprintf(stderr, "tetflow: error: %s\n", error.what()));
    return static_cast<int>(tetflow::ExitCode::failure);
  }
}
