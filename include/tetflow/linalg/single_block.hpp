#pragma once

#if defined(__AVX512F__)
#include <immintrin.h>
#endif

#include "tetflow/common/tensor.hpp"

/// Arithmetic on 4 × 4 blocks in single precision. A block is one cache line, and with AVX-512 one register.
namespace tetflow::single {

using Quad = float __attribute__((vector_size(4 * sizeof(float))));

struct alignas(4 * sizeof(Quad)) Block {
  Quad rows[4];
};

/// The next block of a sweep. Intel's servers stream a third faster if they are told a page ahead.
TETFLOW_INLINE const Block& take(const Block*& block) {
  __builtin_prefetch(block + 64, 0, 2);
  return *block++;
}

#if defined(__AVX512F__)

namespace detail {

// The masked forms avoid the plain ones' undefined source operand, of which GCC 12 warns.
inline constexpr __mmask16 all = 0xFFFF;
TETFLOW_INLINE __m512 load(const Block& block) { return _mm512_load_ps(&block); }
TETFLOW_INLINE __m512 in_each_row(const Quad& quad) { return _mm512_maskz_broadcast_f32x4(all, quad); }
template <int Pattern>
TETFLOW_INLINE __m512 within_rows(__m512 block) {
  return _mm512_maskz_permute_ps(all, block, Pattern);
}

}  // namespace detail

/// A sum of products of a block and a quad. The rows are added up only at the end.
class RowSum {
 public:
  TETFLOW_INLINE void add(const Block& a, const Quad& x) { sums_ += detail::load(a) * detail::in_each_row(x); }
  TETFLOW_INLINE void subtract(const Block& a, const Quad& x) { sums_ -= detail::load(a) * detail::in_each_row(x); }

  [[nodiscard]] TETFLOW_INLINE Quad total() const {
    const __m512 pairs = sums_ + detail::within_rows<0b10110001>(sums_);
    const __m512 rows = pairs + detail::within_rows<0b01001110>(pairs);
    return __builtin_shufflevector(rows, rows, 0, 4, 8, 12);
  }

 private:
  __m512 sums_{};
};

/// c + sign × a b
template <int Sign>
TETFLOW_INLINE Block multiply_add(const Block& a, const Block& b, const Block& c) {
  using namespace detail;
  const __m512 left = Sign > 0 ? load(a) : -load(a);
  const __m512 first =
      load(c) + within_rows<0x00>(left) * in_each_row(b.rows[0]) + within_rows<0x55>(left) * in_each_row(b.rows[1]);
  const __m512 second =
      within_rows<0xAA>(left) * in_each_row(b.rows[2]) + within_rows<0xFF>(left) * in_each_row(b.rows[3]);
  Block result;
  _mm512_store_ps(&result, first + second);
  return result;
}

/// From a full block of doubles that is stored column by column.
TETFLOW_INLINE Block from_columns(const double* columns) {
  const __m256 left = _mm512_maskz_cvtpd_ps(0xFF, _mm512_loadu_pd(columns));
  const __m256 right = _mm512_maskz_cvtpd_ps(0xFF, _mm512_loadu_pd(columns + 8));
  Block result;
  _mm512_store_ps(&result, __builtin_shufflevector(left, right, 0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15));
  return result;
}

#else

class RowSum {
 public:
  TETFLOW_INLINE void add(const Block& a, const Quad& x) {
    unrolled<4>([&](int i) TETFLOW_INLINE_LAMBDA { sums_[i] += a.rows[i] * x; });
  }
  TETFLOW_INLINE void subtract(const Block& a, const Quad& x) { add(a, -x); }

  [[nodiscard]] TETFLOW_INLINE Quad total() const {
    return sum_over<4>([&](int j) TETFLOW_INLINE_LAMBDA {
      return Quad{sums_[0][j], sums_[1][j], sums_[2][j], sums_[3][j]};
    });
  }

 private:
  Quad sums_[4] = {};
};

template <int Sign>
TETFLOW_INLINE Block multiply_add(const Block& a, const Block& b, const Block& c) {
  Block result = c;
  unrolled<4>([&](int i) TETFLOW_INLINE_LAMBDA {
    result.rows[i] +=
        static_cast<float>(Sign) * sum_over<4>([&](int k) TETFLOW_INLINE_LAMBDA { return a.rows[i][k] * b.rows[k]; });
  });
  return result;
}

TETFLOW_INLINE Block from_columns(const double* columns) {
  Block result;
  unrolled<16>([&](int k) TETFLOW_INLINE_LAMBDA { result.rows[k % 4][k / 4] = static_cast<float>(columns[k]); });
  return result;
}

#endif

TETFLOW_INLINE Block product(const Block& a, const Block& b) { return multiply_add<1>(a, b, {}); }

/// The inverse of the leading `size` × `size` part. A singular block gives zero.
Block inverse(const Block& block, int size);

}  // namespace tetflow::single
