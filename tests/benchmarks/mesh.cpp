#include <benchmark/benchmark.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <random>

#include "../mesh/face_writers.hpp"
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

enum class Format { gmsh, fluent, foam };

/// As text. A child process does it, so that the memory that it takes does not count.
bool write_mesh(Format format, GlobalId bricks, const Path& path) {
  const pid_t child = fork();
  int status = 0;
  if (child != 0) return child > 0 && waitpid(child, &status, 0) == child && status == 0;
  const RawMesh raw = shuffled_box(bricks);
  if (format == Format::foam) {
    make_folder(path);
    for (const auto& [name, content] : as_foam(raw, 0)) replace_file(path / name, content);
  } else {
    replace_file(path, format == Format::gmsh ? GmshWriter::write(raw, {}) : as_fluent(raw, 0));
  }
  _exit(0);
}

/// Reads a mesh, checks it and cuts it into 64 parts. The peak memory is that of the whole process so far.
void read_and_partition(benchmark::State& state, Format format) {
  constexpr double most_seconds = 30, most_megabytes = 2000;
  const ScratchFolder folder;
  const Path file = folder.path() / "box";
  if (!write_mesh(format, state.range(0), file)) return state.SkipWithError("the mesh was not written");
  const std::clock_t start = std::clock();
  for ([[maybe_unused]] const auto pass : state) {
    RawMesh raw = read_raw_mesh({file}, 1);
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

void two_sizes(benchmark::internal::Benchmark* runs) {
  runs->Arg(44)->Arg(95)->Iterations(1)->Unit(benchmark::kSecond);
}

BENCHMARK_CAPTURE(read_and_partition, gmsh, Format::gmsh)->Apply(two_sizes);
BENCHMARK_CAPTURE(read_and_partition, fluent, Format::fluent)->Apply(two_sizes);
BENCHMARK_CAPTURE(read_and_partition, foam, Format::foam)->Apply(two_sizes);

}  // namespace
}  // namespace tetflow
