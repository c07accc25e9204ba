#include "tetflow/mesh/partition.hpp"

#include <metis.h>

#include <algorithm>
#include <limits>

#include "tetflow/common/buckets.hpp"
#include "tetflow/mesh/geometry.hpp"
#include "tetflow/runtime/mpi.hpp"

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
WeightedGraph join_clusters(const WholeMesh& whole, const std::vector<Index>& cluster_of) {
  const int sides = whole.mesh.dimension + 1;
  const std::vector<float> strengths = side_strengths(whole.mesh);
  // The price rises from half that ratio on, so that a cut already shuns the outermost layer.
  constexpr auto usual_strength = static_cast<float>(stretched_aspect_ratio * stretched_aspect_ratio / 4);
  const float heaviest = std::clamp(1e9F / static_cast<float>(strengths.size()), 1.0F, 1000.0F);
  const auto weight = [&](Index cell, std::size_t slot) -> idx_t {
    if (strengths[slot] <= usual_strength) return 1;
    std::size_t back = at(whole.neighbours[slot], sides);
    while (whole.neighbours[back] != cell) ++back;
    return static_cast<idx_t>(std::clamp(std::min(strengths[slot], strengths[back]) / usual_strength, 1.0F, heaviest));
  };

  WeightedGraph graph;
  graph.sizes.resize(cluster_of.back() + 1);
  std::vector<idx_t> place(graph.sizes.size(), -1);  // of a cluster among the adjacent ones
  for (Index cell = 0; cell < count(cluster_of); ++cell) {
    const Index cluster = cluster_of[cell];
    ++graph.sizes[cluster];
    for (std::size_t slot = at(cell, sides); slot < at(cell + 1, sides); ++slot) {
      if (whole.neighbours[slot] == no_neighbour) continue;
      const Index other = cluster_of[whole.neighbours[slot]];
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

/// Builds parts of a mesh one at a time, each in time proportional to its own size.
class PartMaker {
 public:
  PartMaker(const Mesh& whole, const std::vector<int>& part_of_cell, int parts)
      : whole_(whole), local_point_(whole.points.size(), -1), local_cell_(whole.cell_count()) {
    cells_ = Graph::collect(parts, [&](const auto& put) {
      for (Index cell = 0; cell < whole.cell_count(); ++cell) put(part_of_cell[cell], cell);
    });
    const auto by_part = [&](const std::vector<Facet>& facets) {
      return Buckets<Facet>::collect(parts, [&](const auto& put) {
        for (const Facet& facet : facets) put(part_of_cell[facet.cell], facet);
      });
    };
    facets_ = by_part(whole.facets);
    interior_facets_ = by_part(whole.interior_facets);
  }

  void fill(int part, Mesh& mesh) {
    for (const Index cell : cells_[part]) {
      local_cell_[cell] = mesh.cell_count();
      mesh.cell_ids.push_back(cell);
      mesh.cell_region_sets.push_back(whole_.cell_region_sets[cell]);
      for (const Index point : whole_.cell(cell)) {
        if (local_point_[point] < 0) {
          local_point_[point] = count(mesh.points);
          mesh.points.push_back(whole_.points[point]);
          mesh.point_ids.push_back(point);
        }
        mesh.cell_points.push_back(local_point_[point]);
      }
    }
    const auto local = [&](const Facet& facet) { return Facet{local_cell_[facet.cell], facet.side, facet.group}; };
    std::ranges::transform(facets_[part], std::back_inserter(mesh.facets), local);
    std::ranges::transform(interior_facets_[part], std::back_inserter(mesh.interior_facets), local);
    for (const GlobalId point : mesh.point_ids) local_point_[point] = -1;
  }

 private:
  const Mesh& whole_;
  Graph cells_;
  Buckets<Facet> facets_, interior_facets_;
  std::vector<Index> local_point_, local_cell_;
};

template <class F>
void for_each_array(Mesh& mesh, const F& visit) {
  visit(mesh.points);
  visit(mesh.point_ids);
  visit(mesh.cell_points);
  visit(mesh.cell_ids);
  visit(mesh.cell_region_sets);
  visit(mesh.facets);
  visit(mesh.interior_facets);
}

/// A mesh with no cells that knows what rank 0 knows of the whole.
Mesh share_description(const Mesh& whole) {
  Mesh mesh;
  const auto share = [](auto& copy, const auto& original) { mpi::broadcast(copy = original); };
  share(mesh.dimension, whole.dimension);
  share(mesh.order, whole.order);
  share(mesh.total_points, whole.total_points);
  share(mesh.total_vertices, whole.total_vertices);
  share(mesh.total_cells, whole.total_cells);
  share(mesh.region_sets, whole.region_sets);
  mesh.regions = whole.regions;
  mesh.regions.resize(mpi::max(count(whole.regions)));
  for (Region& region : mesh.regions) {
    mpi::broadcast(region.name);
    mpi::broadcast(region.number);
    mpi::broadcast(region.is_solid);
  }
  Index groups = count(whole.groups);
  mpi::broadcast(groups);
  mesh.groups = whole.groups;
  mesh.groups.resize(groups);
  for (Group& group : mesh.groups) {
    mpi::broadcast(group.name);
    mpi::broadcast(group.number);
    mpi::broadcast(group.boundary_facets);
    mpi::broadcast(group.interior_facets);
    mpi::broadcast(group.hint);
    mpi::broadcast(group.partner);
  }
  return mesh;
}

}  // namespace

std::vector<int> partition(const WholeMesh& whole, int parts) {
  const Index cells = whole.mesh.cell_count();
  // METIS fails on one part, and on graphs with few vertices a part.
  if (parts == 1 || cells < 8 * GlobalId{parts}) {
    std::vector<int> part(cells);
    for (Index cell = 0; cell < cells; ++cell) part[cell] = static_cast<int>(GlobalId{cell} * parts / cells);
    return part;
  }

  const std::vector<Index> cluster_of = find_clusters(whole.mesh, parts);
  WeightedGraph graph = join_clusters(whole, cluster_of);
  auto vertices = static_cast<idx_t>(graph.sizes.size());
  idx_t constraints = 1;
  idx_t wanted = parts;
  idx_t cut = 0;
  idx_t options[METIS_NOPTIONS];
  std::vector<idx_t> part(vertices);
  int status = METIS_SetDefaultOptions(options);
  options[METIS_OPTION_UFACTOR] = 10;
  if (status == METIS_OK) {
    status =
        METIS_PartGraphKway(&vertices, &constraints, graph.starts.data(), graph.adjacent.data(), graph.sizes.data(),
                            nullptr, graph.weights.data(), &wanted, nullptr, nullptr, options, &cut, part.data());
  }
  if (status == METIS_ERROR_MEMORY) throw std::bad_alloc();
  if (status != METIS_OK) throw failure("METIS could not partition the mesh (code {})", status);
  std::vector<int> part_of_cell(cells);
  for (Index cell = 0; cell < cells; ++cell) part_of_cell[cell] = static_cast<int>(part[cluster_of[cell]]);
  return part_of_cell;
}

Mesh distribute(WholeMesh whole, const std::vector<int>& part_of_cell) {
  if (mpi::size() == 1) return std::move(whole.mesh);
  Mesh mesh = share_description(whole.mesh);
  if (!mpi::is_root()) {
    for_each_array(mesh, [](auto& array) { mpi::receive(array, 0); });
    return mesh;
  }
  PartMaker maker(whole.mesh, part_of_cell, mpi::size());
  for (int rank = 1; rank < mpi::size(); ++rank) {
    Mesh part;
    maker.fill(rank, part);
    for_each_array(part, [&](const auto& array) { mpi::send(array, rank); });
  }
  maker.fill(0, mesh);
  return mesh;
}

}  // namespace tetflow
