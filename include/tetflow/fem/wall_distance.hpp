#pragma once

#include "tetflow/fem/space.hpp"

namespace tetflow {

/// Collective: the least distance of each node from these facets on any rank, as they are curved, and from their
/// periodic images. With none, the result is empty.
std::vector<double> distances_from(const Space& space, const std::vector<Facet>& facets);

}  // namespace tetflow
