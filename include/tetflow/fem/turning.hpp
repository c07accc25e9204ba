#pragma once

#include "tetflow/fem/space.hpp"

/// Across a rotational period, a cell sees a node's vector turned. These turn what a batch takes from its nodes and
/// gives to them. Few batches need it, so it is kept out of the kernels' way.
namespace tetflow {

/// Turns the vector in the first of some packs, `stride` apart: from a node of the batch to its cells, or back.
void turn_lanes(const Space& space, Index batch, int node, bool to_cells, Pack* packs, int stride = 1);

/// Turns the block of a mixed field's matrix, stored column by column, from the cells to two nodes of the batch.
void turn_block(const Space& space, Index batch, int row, int column, Pack* block);

/// Turns a node's values by their width: 3 or 4 start with a vector, 9 are a tensor, and others stay. In 2D the third
/// of a mixed field is its scalar, which a turn about z leaves alone.
void turn_values(const Rotation& turn, std::span<double> values);

}  // namespace tetflow
