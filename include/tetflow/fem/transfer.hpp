#pragma once

#include "tetflow/fem/space.hpp"

namespace tetflow {

/// Collective: the values at the nodes of `to` of a field on another mesh, partitioned in any way, which has `width`
/// values at each of its points. A node outside that mesh takes the nearest value inside.
std::vector<double> transfer(const Mesh& from, const std::vector<double>& values, int width, const Space& to);

}  // namespace tetflow
