#pragma once

#include "tetflow/fem/space.hpp"

namespace tetflow {

/// The sizes of a space's nodes and of its domain. Nodal arrays cover the ghosts.
struct Measures {
  explicit Measures(const Space& space);

  std::vector<double> integrals;  // of the shape functions; negative at the vertices of quadratic tetrahedra
  std::vector<double> volumes;    // an equal share of each cell around the node
  std::vector<double> spacings;   // a mean of the distance to the next nodes, which leans to the shortest
  double volume = 0;
  double length = 0;    // the edge of the cube with the domain's ratio of volume to surface
  double diameter = 0;  // of the box around it
};

/// Collective: for each owned node, once for every stage, the factor that turns its share of an integral into its share
/// of a root mean square, in which small cells count about as much as large ones.
std::vector<double> norm_weights(const Space& space, const Measures& measures, int stages);

/// Collective: for each node the number of its connected part of the domain, from 0 in the order of their lowest ids.
struct Components {
  explicit Components(const Space& space);

  std::vector<int> of_node;
  std::vector<GlobalId> lowest_ids;

  [[nodiscard]] int size() const { return count(lowest_ids); }
};

}  // namespace tetflow
