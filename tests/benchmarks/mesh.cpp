#include <benchmark/benchmark.h>
#include <sys/resource.h>

#include <random>

#include "../mesh/gmsh_writer.hpp"
#include "tetflow/common/buckets.hpp"
#include "tetflow/mesh/partition.hpp"

namespace tetflow {
namespace {

/// A box whose points and cells are in random order, which is worse for the caches than any mesher's.
RawMesh shuffled_box(GlobalId bricks) {
  RawMesh raw = mesh_box({3, {0, 0, 0}, {1, 1, 1}, {bricks, bricks, bricks}});
  std::mt19937 random(1);
  std::vector<Index> place = sequence(count(raw.points));
  std::shuffle(place.begin(), place.end(), random);
  const std::vector<Point> points = raw.points;
  for (Index point = 0; point < count(place); ++point) raw.points[place[point]] = points[point];
  for (RawMesh::Elements& elements : raw.elements) {
    for (Index& node : elements.nodes) node = place[node];
  }
  Index* cells = raw.elements[3].nodes.data();
  for (Index cell = count(raw.elements[3].label) - 1; cell > 0; --cell) {
    const auto other = static_cast<Index>(random() % cell);
    std::swap_ranges(cells + at(cell, 4), cells + at(cell + 1, 4), cells + at(other, 4));
  }
  return raw;
}

/// Reads a text file, checks the mesh and cuts it into 64 parts. The peak memory is that of the whole process.
void read_and_partition(benchmark::State& state) {
  constexpr double most_seconds = 30, most_megabytes = 2000;
  const ScratchFolder folder;
  const Path file = folder.path() / "box.msh";
  replace_file(file, GmshWriter::write(shuffled_box(state.range(0)), {}));
  const std::clock_t start = std::clock();
  for ([[maybe_unused]] const auto pass : state) {
    RawMesh raw = parse_gmsh(read_input(file, "mesh file", mesh_limits::file_bytes), "box.msh");
    const WholeMesh whole = build_mesh(std::move(raw));
    state.counters["cells"] = count(partition(whole, 64));
  }
  const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  rusage usage{};
  if (getrusage(RUSAGE_SELF, &usage) != 0) return state.SkipWithError("getrusage failed");
  const double megabytes = static_cast<double>(usage.ru_maxrss) * 1024 / 1e6;
  state.counters["peak_mb"] = megabytes;
  if (seconds > most_seconds || megabytes > most_megabytes) {
    state.SkipWithError(fmt::format("{:.1f} s and {:.0f} MB are past the limits", seconds, megabytes).c_str());
  }
}

BENCHMARK(read_and_partition)->Arg(44)->Arg(95)->Iterations(1)->Unit(benchmark::kSecond);

}  // namespace
}  // namespace tetflow
