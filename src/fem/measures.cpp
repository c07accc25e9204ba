#include "tetflow/fem/measures.hpp"

#include <algorithm>
#include "tetflow/common/disjoint_sets.hpp"

#include "tetflow/fem/cell_batch.hpp"
#include "tetflow/mesh/geometry.hpp"

namespace tetflow {
namespace {

/// For each node: the integral of its shape function, its share of volume, and that share over the spacing squared.
template <class E>
void add_nodal_sizes(const Space& space, std::vector<double>& sizes) {
  for (Index batch = 0; batch < space.batches.size(); ++batch) {
    const CellBatch<E> cells(space, batch);
    Matrix<Pack, E::nodes, 3> sums{};
    Shapes<E> shapes;
    for (int q = 0; q < E::samples; ++q) {
      cells.find_shapes(q, shapes);
      const Pack share = cells.weight(q) / E::nodes;
      const Pack stiffness = share * trace(cells.map(q).metric) * (E::order * E::order / (2.0 * E::dimension));
      for (int node = 0; node < E::nodes; ++node)
        sums[node] += Vec<Pack, 3>{cells.weight(q) * shapes.value[node], share, stiffness};
    }
    cells.scatter(transpose(sums), sizes.data());
  }
}

double surface_area(const Mesh& mesh) {
  double area = 0;
  const Facet* last = nullptr;
  for (const Facet& facet : mesh.facets) {
    const bool repeated = last != nullptr && last->cell == facet.cell && last->side == facet.side;
    if (!repeated) area += norm(CellPoint(mesh, facet.cell, simplex::centre(mesh.dimension)).area_vector(facet.side));
    last = &facet;
  }
  return mpi::sum(area);
}

/// Names each node's part of this rank's cells by one of its nodes.
std::vector<Index> local_parts(const Space& space) {
  DisjointSets parts(space.size());
  for (Index cell = 0; cell < space.mesh.cell_count(); ++cell) {
    for (int local = 1; local < space.mesh.nodes_per_cell(); ++local)
      parts.join(space.node(cell, 0), space.node(cell, local));
  }
  std::vector<Index> leaders = sequence(space.size());
  for (Index& node : leaders) node = parts.leader(node);
  return leaders;
}

}  // namespace

Measures::Measures(const Space& space) {
  std::vector<double> sizes(at(space.size(), 3));
  dispatch(space, [&]<int D, int K>() { add_nodal_sizes<Element<D, K>>(space, sizes); });
  space.layout().combine(sizes.data(), 3);
  for (Index node = 0; node < space.size(); ++node) {
    const double* size = &sizes[at(node, 3)];
    integrals.push_back(size[0]);
    volumes.push_back(size[1]);
    spacings.push_back(std::sqrt(size[1] / size[2]));
    if (node < space.owned()) volume += size[1];
  }
  volume = mpi::sum(volume);
  length = 2 * space.dimension * volume / surface_area(space.mesh);
  diameter = BoundingBox::around(space.mesh.points).over_ranks().diagonal();
}

std::vector<double> norm_weights(const Space& space, const Measures& measures, int stages) {
  std::vector<double> weights;
  double widths = 0;
  for (Index node = 0; node < space.owned(); ++node) {
    const double width = space.dimension == 3 ? std::cbrt(measures.volumes[node]) : std::sqrt(measures.volumes[node]);
    widths += width * width;
    weights.insert(weights.end(), stages, width / measures.volumes[node]);
  }
  const double norm_of_widths = std::sqrt(stages * mpi::sum(widths));
  for (double& weight : weights) weight /= norm_of_widths;
  return weights;
}

Components::Components(const Space& space) {
  const std::vector<Index> part = local_parts(space);
  std::vector<GlobalId> lowest = space.ids;
  for (bool spreading = true; spreading;) {
    for (Index node = 0; node < space.size(); ++node) lowest[part[node]] = std::min(lowest[part[node]], lowest[node]);
    for (Index node = 0; node < space.size(); ++node) lowest[node] = lowest[part[node]];
    const std::vector<GlobalId> before = lowest;
    space.layout().combine(lowest.data(), 1, MPI_MIN);
    spreading = mpi::any(lowest != before);
  }
  for (Index node = 0; node < space.owned(); ++node) {
    if (lowest[node] == space.ids[node]) lowest_ids.push_back(lowest[node]);
  }
  lowest_ids = mpi::gather_everywhere(lowest_ids);
  std::sort(lowest_ids.begin(), lowest_ids.end());
  for (const GlobalId id : lowest) {
    of_node.push_back(
        static_cast<int>(std::lower_bound(lowest_ids.begin(), lowest_ids.end(), id) - lowest_ids.begin()));
  }
}

}  // namespace tetflow
