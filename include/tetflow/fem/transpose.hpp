#pragma once

#include "tetflow/fem/block_matrix.hpp"

namespace tetflow {

/// A ← S Aᵀ S⁻¹, before the matrix is finished. S is diagonal, and has these factors for the unknowns of each node.
void transpose_in_place(BlockMatrix& matrix, const Vec<double, largest_block_size>& factors = {1, 1, 1, 1});

}  // namespace tetflow
