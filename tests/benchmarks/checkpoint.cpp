#include "tetflow/io/checkpoint.hpp"

#include <benchmark/benchmark.h>

#include <ctime>
#include <limits>

#include "duct.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/simulation/simulation.hpp"

namespace tetflow {
namespace {

// A duct at a Reynolds number of 100 and a CFL number of about 1, with the solver's defaults.
Case pulsing_duct(std::int64_t cells) {
  return parse_case(duct, "duct.toml",
                    {fmt::format("mesh.box={{ lower = [0, 0, 0], upper = [1, 1, 1], cells = [{0}, {0}, {0}] }}", cells),
                     "fluid.viscosity=0.01", fmt::format("time={{ step = '1 / {}', end = 100 }}", cells),
                     "initial.velocity=['16 * y * (1 - y) * z * (1 - z)', 0, 0]",
                     "boundary.xmin.value=['16 * y * (1 - y) * z * (1 - z) * (1 + 0.2 * sin(6 * t))', 0, 0]"});
}

struct Cost {
  double wall, cpu;
};

template <class F>
Cost cost_of(const F& work) {
  const double wall = seconds_running();
  const std::clock_t cpu = std::clock();
  work();
  return {seconds_running() - wall, static_cast<double>(std::clock() - cpu) / CLOCKS_PER_SEC};
}

/// A checkpoint, with its reading back and its sync, against the cheapest of the first steps. It is written in TMPDIR.
void checkpoint_against_step(benchmark::State& state) {
  Simulation simulation(pulsing_duct(state.range(0)));
  const Problem& problem = simulation.problem();
  constexpr double never = std::numeric_limits<double>::max();
  Cost step{never, never};
  for (int i = 0; i < 4; ++i) {
    const Cost cost = cost_of([&] { simulation.advance(); });
    step = {std::min(step.wall, cost.wall), std::min(step.cpu, cost.cpu)};
  }

  const FileLayout layout(problem.space);
  const ScratchFolder folder;
  const Path path = folder.path() / "checkpoint.h5";
  Cost write{};
  for ([[maybe_unused]] auto once : state) {
    write = cost_of([&] { write_checkpoint(path, layout, problem.input, simulation.save(), {}); });
  }
  state.counters["unknowns"] = static_cast<double>(problem.unknowns());
  state.counters["bytes"] = static_cast<double>(std::filesystem::file_size(path));
  state.counters["step_seconds"] = step.wall;
  state.counters["step_cpu_seconds"] = step.cpu;
  state.counters["share_of_step"] = write.wall / step.wall;
  if (write.wall >= step.wall) {
    state.SkipWithError(fmt::format("a checkpoint took {:.3g} s, and a step {:.3g} s", write.wall, step.wall).c_str());
  }
}

// 79 bricks along each axis give 2,048,000 unknowns.
BENCHMARK(checkpoint_against_step)->Arg(79)->Iterations(1)->Unit(benchmark::kSecond);

}  // namespace
}  // namespace tetflow
