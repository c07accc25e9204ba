#include "tetflow/fem/transpose.hpp"

namespace tetflow {

/// What a rank has added so far comes from its own cells, so each block's mirror image is on the same rank.
void transpose_in_place(BlockMatrix& matrix, const Vec<double, largest_block_size>& factors) {
  const BlockPattern& pattern = matrix.pattern();
  const auto ratios = outer(make_vec<largest_block_size>([&](int j) { return 1 / factors[j]; }), factors);
  const auto mirrored = [&](Index slot) {
    const BlockMatrix::Columns old = matrix.read(slot);
    return make_vec<largest_block_size>(
        [&](int j) { return make_vec<largest_block_size>([&](int i) { return ratios[j][i] * old[i][j]; }); });
  };
  for (Index row = 0; row < pattern.nodes().size(); ++row) {
    pattern.for_each_local(row, [&](Index column, Index slot) {
      if (column > row) return;
      const Index image = pattern.slot(column, row);
      const BlockMatrix::Columns from_image = mirrored(image);
      matrix.write(image, mirrored(slot));
      matrix.write(slot, from_image);
    });
  }
}

}  // namespace tetflow
