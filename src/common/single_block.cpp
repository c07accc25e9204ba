#include "tetflow/common/single_block.hpp"

namespace tetflow::single {

Block inverse(const Block& block, int size) {
  const auto a = make_vec<4>([&](int i) TETFLOW_INLINE_LAMBDA {
    return make_vec<4>([&](int j) TETFLOW_INLINE_LAMBDA -> double {
      return i < size && j < size ? block.rows[i][j] : i == j ? 1 : 0;
    });
  });
  // By cofactors, which need no pivots and do not mind how rows and columns are scaled.
  const auto without = [](int left_out, int k) TETFLOW_INLINE_LAMBDA { return k < left_out ? k : k + 1; };
  const auto cofactor = make_vec<4>([&](int i) TETFLOW_INLINE_LAMBDA {
    return make_vec<4>([&](int j) TETFLOW_INLINE_LAMBDA {
      const auto minor = make_vec<3>([&](int r) TETFLOW_INLINE_LAMBDA {
        return make_vec<3>([&](int c) TETFLOW_INLINE_LAMBDA { return a[without(i, r)][without(j, c)]; });
      });
      return (i + j) % 2 == 0 ? determinant(minor) : -determinant(minor);
    });
  });
  const double whole = dot(a[0], cofactor[0]);
  const double scale = whole == 0 ? 0 : 1 / whole;
  Block result;
  unrolled<16>([&](int k) TETFLOW_INLINE_LAMBDA {
    result.rows[k / 4][k % 4] = static_cast<float>(scale * cofactor[k % 4][k / 4]);
  });
  return result;
}

}  // namespace tetflow::single
