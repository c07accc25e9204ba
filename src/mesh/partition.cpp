#include "tetflow/mesh/partition.hpp"

#include <metis.h>

#include <algorithm>
#include <limits>

#include "tetflow/common/buckets.hpp"
#include "tetflow/mesh/geometry.hpp"
#include "tetflow/mesh/topology.hpp"
#include "tetflow/runtime/star.hpp"

namespace tetflow {
namespace {

// METIS's indices may be as narrow as 32 bits, and the graph of the largest mesh that is read fits them.
static_assert(4 * GlobalId{mesh_limits::cells} <= std::numeric_limits<idx_t>::max());

/// How much more strongly each side joins its cell to the next than the cell's weakest side does.
std::vector<float> side_strengths(const Mesh& mesh) {
  const int sides = mesh.dimension + 1;
  std::vector<float> strengths(at(mesh.cell_count(), sides));
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    double squares[4];
    for (int side = 0; side < sides; ++side) {
      const Point area = side_area_vector(mesh, cell, side);
      squares[side] = dot(area, area);
    }
    const double weakest = *std::min_element(squares, squares + sides);
    for (int side = 0; side < sides; ++side)
      strengths[at(cell, sides) + side] = static_cast<float>(squares[side] / weakest);
  }
  return strengths;
}

/// Where parts are large, the cells that start at one vertex stay together. They follow each other in the mesh, and
/// METIS is several times faster on the smaller graph.
std::vector<Index> find_clusters(const Mesh& mesh, int parts) {
  constexpr GlobalId large_part = 20000;
  std::vector<Index> cluster_of = sequence(mesh.cell_count());
  if (mesh.cell_count() < large_part * parts) return cluster_of;
  for (Index cell = 1; cell < mesh.cell_count(); ++cell)
    cluster_of[cell] = cluster_of[cell - 1] + (mesh.cell(cell)[0] == mesh.cell(cell - 1)[0] ? 0 : 1);
  return cluster_of;
}

struct WeightedGraph {
  std::vector<idx_t> starts{0}, adjacent, weights, sizes;
};

/// A cut through the broad sides of stretched cells would cripple the smoother, so these are dear to cut.
idx_t price_of_cut(float strength, const Mesh& mesh) {
  // The price rises from half that ratio on, so that a cut already shuns the outermost layer.
  constexpr auto usual_strength = static_cast<float>(stretched_aspect_ratio * stretched_aspect_ratio / 4);
  const float heaviest = std::clamp(1e9F / static_cast<float>(at(mesh.total_cells, mesh.dimension + 1)), 1.0F, 1000.0F);
  return static_cast<idx_t>(std::clamp(strength / usual_strength, 1.0F, heaviest));
}

/// The clusters must be runs of cells, numbered from 0.
WeightedGraph join_clusters(const Mesh& mesh, const std::vector<Index>& neighbours, const std::vector<float>& strengths,
                            const std::vector<Index>& cluster_of) {
  const int sides = mesh.dimension + 1;
  const auto weight = [&](Index cell, std::size_t slot) -> idx_t {
    if (price_of_cut(strengths[slot], mesh) == 1) return 1;
    std::size_t back = at(neighbours[slot], sides);
    while (neighbours[back] != cell) ++back;
    return price_of_cut(std::min(strengths[slot], strengths[back]), mesh);
  };

  WeightedGraph graph;
  graph.sizes.resize(cluster_of.empty() ? 0 : cluster_of.back() + 1);
  std::vector<idx_t> place(graph.sizes.size(), -1);  // of a cluster among the adjacent ones
  for (Index cell = 0; cell < count(cluster_of); ++cell) {
    const Index cluster = cluster_of[cell];
    ++graph.sizes[cluster];
    for (std::size_t slot = at(cell, sides); slot < at(cell + 1, sides); ++slot) {
      if (neighbours[slot] == no_neighbour) continue;
      const Index other = cluster_of[neighbours[slot]];
      if (other == cluster) continue;
      if (place[other] < graph.starts.back()) {
        place[other] = static_cast<idx_t>(graph.adjacent.size());
        graph.adjacent.push_back(other);
        graph.weights.push_back(0);
      }
      graph.weights[place[other]] += weight(cell, slot);
    }
    if (cell + 1 == count(cluster_of) || cluster_of[cell + 1] != cluster)
      graph.starts.push_back(static_cast<idx_t>(graph.adjacent.size()));
  }
  return graph;
}

/// The part of each vertex.
std::vector<int> cut_graph(WeightedGraph graph, int parts) {
  auto vertices = static_cast<idx_t>(graph.sizes.size());
  std::vector<idx_t> part(vertices);
  // METIS fails on one part, and on graphs with few vertices a part.
  if (parts == 1 || vertices < 8 * GlobalId{parts}) {
    for (idx_t vertex = 0; vertex < vertices; ++vertex)
      part[vertex] = static_cast<idx_t>(GlobalId{vertex} * parts / vertices);
    return {part.begin(), part.end()};
  }
  idx_t constraints = 1;
  idx_t wanted = parts;
  idx_t cut = 0;
  idx_t options[METIS_NOPTIONS];
  int status = METIS_SetDefaultOptions(options);
  options[METIS_OPTION_UFACTOR] = 10;
  if (status == METIS_OK) {
    status =
        METIS_PartGraphKway(&vertices, &constraints, graph.starts.data(), graph.adjacent.data(), graph.sizes.data(),
                            nullptr, graph.weights.data(), &wanted, nullptr, nullptr, options, &cut, part.data());
  }
  if (status == METIS_ERROR_MEMORY) throw std::bad_alloc();
  if (status != METIS_OK) throw failure("METIS could not partition the mesh (code {})", status);
  return {part.begin(), part.end()};
}

/// Cells with near ids are near in space, so runs of them are compact.
std::vector<Index> clusters_of_slab(const Mesh& slab) {
  // METIS takes 20 MB and a fraction of a second for so many. It needs some dozens a part for a balance within 3 %.
  constexpr GlobalId usual_clusters = 1 << 16, most_a_part = 1 << 13, least_a_part = 64;
  const GlobalId clusters = std::clamp(usual_clusters, least_a_part * mpi::size(), most_a_part * mpi::size());
  const GlobalId size = slab.total_cells / clusters + 1;
  std::vector<Index> cluster_of(slab.cell_count());
  for (Index cell = 1, first = 0; cell < slab.cell_count(); ++cell) {
    const bool is_full = cell - first >= size && (size == 1 || slab.cell(cell)[0] != slab.cell(cell - 1)[0]);
    cluster_of[cell] = cluster_of[cell - 1] + (is_full ? 1 : 0);
    first = is_full ? cell : first;
  }
  return cluster_of;
}

struct Tie {
  Index from, to;
  idx_t weight;

  auto operator<=>(const Tie&) const = default;  // NOLINT(modernize-use-nullptr)
};

/// Sorts them, and adds up those between the same two clusters.
void add_up(std::vector<Tie>& ties) {
  std::ranges::sort(ties);
  std::size_t kept = 0;
  for (const Tie tie : ties) {
    if (kept > 0 && ties[kept - 1].from == tie.from && ties[kept - 1].to == tie.to) {
      ties[kept - 1].weight += tie.weight;
    } else {
      ties[kept++] = tie;
    }
  }
  ties.resize(kept);
}

/// Collective: some of the ties between clusters of different ranks. The two sides of a facet meet on the rank that its
/// lowest vertex picks.
std::vector<Tie> ties_across_ranks(const Mesh& slab, const std::vector<Index>& neighbours,
                                   const std::vector<float>& strengths, const std::vector<Index>& cluster_of,
                                   Index first_cluster) {
  struct OpenSide {
    std::array<GlobalId, 3> vertices;
    Index cluster;
    float strength;
  };
  const int sides = slab.dimension + 1;
  const Ranges owners = Ranges::even(slab.total_vertices);
  std::vector<bool> is_boundary(neighbours.size());
  for (const Facet& facet : slab.facets) is_boundary[at(facet.cell, sides) + facet.side] = true;
  std::vector<std::vector<OpenSide>> outgoing(mpi::size());
  for (std::size_t slot = 0; slot < neighbours.size(); ++slot) {
    if (neighbours[slot] != no_neighbour || is_boundary[slot]) continue;
    const auto cell = static_cast<Index>(slot / sides);
    OpenSide side{{0, 0, slab.total_vertices}, first_cluster + cluster_of[cell], strengths[slot]};
    for (int i = 0; i < slab.dimension; ++i) side.vertices[i] = slab.point_ids[slab.cell(cell)[(slot + 1 + i) % sides]];
    std::ranges::sort(side.vertices);
    outgoing[owners.owner(side.vertices[0])].push_back(side);
  }
  std::vector<OpenSide> met = mpi::exchange_joined(outgoing);
  std::ranges::sort(met, {}, &OpenSide::vertices);
  std::vector<Tie> ties;
  for (std::size_t i = 1; i < met.size(); ++i) {
    const OpenSide &a = met[i - 1], &b = met[i];
    const idx_t weight = price_of_cut(std::min(a.strength, b.strength), slab);
    if (a.vertices == b.vertices && a.cluster != b.cluster)
      ties.insert(ties.end(), {{a.cluster, b.cluster, weight}, {b.cluster, a.cluster, weight}});
  }
  add_up(ties);
  return ties;
}

/// Scales weights down, where their sum would not fit METIS's integers.
void fit_sum(std::vector<idx_t>& weights) {
  const auto divisor = static_cast<idx_t>(std::accumulate(weights.begin(), weights.end(), 0.0) / 1e9 + 1);
  for (idx_t& weight : weights) weight = (weight + divisor - 1) / divisor;
}

}  // namespace

std::vector<int> partition(const WholeMesh& whole, int parts) {
  std::vector<int> part_of_cell(whole.mesh.cell_count());
  if (parts == 1) return part_of_cell;
  const std::vector<Index> cluster_of = find_clusters(whole.mesh, parts);
  const std::vector<int> part =
      cut_graph(join_clusters(whole.mesh, whole.neighbours, side_strengths(whole.mesh), cluster_of), parts);
  std::ranges::transform(cluster_of, part_of_cell.begin(), [&](Index cluster) { return part[cluster]; });
  return part_of_cell;
}

std::vector<int> partition_slabs(const Mesh& slab) {
  std::vector<int> part_of_cell(slab.cell_count());
  if (mpi::size() == 1) return part_of_cell;
  const std::vector<Index> cluster_of = clusters_of_slab(slab);
  std::vector<Index> neighbours;
  mpi::fail_together([&] { neighbours = find_neighbours(slab, "the mesh"); });
  const std::vector<float> strengths = side_strengths(slab);
  const WeightedGraph own = join_clusters(slab, neighbours, strengths, cluster_of);
  const auto first = static_cast<Index>(mpi::sum_below(count(own.sizes)));
  std::vector<Tie> ties = ties_across_ranks(slab, neighbours, strengths, cluster_of, first);
  for (Index cluster = 0; cluster < count(own.sizes); ++cluster) {
    for (idx_t k = own.starts[cluster]; k < own.starts[cluster + 1]; ++k)
      ties.push_back({first + cluster, first + static_cast<Index>(own.adjacent[k]), own.weights[k]});
  }

  ties = mpi::gather(ties);
  WeightedGraph graph{.sizes = mpi::gather(own.sizes)};
  std::vector<int> part;
  mpi::on_root([&] {
    add_up(ties);
    graph.starts.resize(graph.sizes.size() + 1);
    for (const auto& [from, to, weight] : std::exchange(ties, {})) {
      ++graph.starts[from + 1];
      graph.adjacent.push_back(to);
      graph.weights.push_back(weight);
    }
    std::partial_sum(graph.starts.begin(), graph.starts.end(), graph.starts.begin());
    fit_sum(graph.sizes);
    fit_sum(graph.weights);
    part = cut_graph(std::move(graph), mpi::size());
  });
  mpi::broadcast(part);
  std::ranges::transform(cluster_of, part_of_cell.begin(), [&](Index cluster) { return part[first + cluster]; });
  return part_of_cell;
}

}  // namespace tetflow
