#pragma once

#include "tetflow/common/buckets.hpp"

namespace tetflow {

/// The nodes of a graph in reverse Cuthill-McKee order, which keeps neighbours near in memory and suits ILU.
std::vector<Index> reverse_cuthill_mckee(const Graph& graph);

}  // namespace tetflow
