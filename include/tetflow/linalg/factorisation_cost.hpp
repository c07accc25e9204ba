#pragma once

#include "tetflow/fem/block_matrix.hpp"

namespace tetflow {

/// Collective: an estimate of the products of blocks that a sparse LU factorisation takes, from the widths of the rows.
/// They must be in an order with narrow fronts. It is small for domains that are long or flat.
double factorisation_cost(const BlockPattern& pattern, int dimension);

/// Collective: the blocks on all ranks, which is what a product with the matrix costs.
double block_count(const BlockPattern& pattern);

/// What is worth trying, in this order, where plain multigrid stalls.
struct Fallbacks {
  bool filled_multigrid, direct;
};

/// Collective.
Fallbacks fallbacks_for(const BlockPattern& pattern, int dimension);

}  // namespace tetflow
