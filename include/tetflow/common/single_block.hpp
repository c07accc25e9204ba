#pragma once

#if defined(__AVX__)
#include <immintrin.h>
#endif

#include <cstring>

#include "tetflow/common/tensor.hpp"

/// Arithmetic on 4 × 4 blocks in single precision. A block is one cache line, and with AVX-512 one register.
namespace tetflow::single {

using Quad = float __attribute__((vector_size(4 * sizeof(float))));

struct alignas(4 * sizeof(Quad)) Block {
  Quad rows[4];
};

TETFLOW_INLINE DoubleQuad widen(const Quad& quad) {
#if defined(__AVX__)
  return _mm256_cvtps_pd(quad);  // GCC 12 would convert it in halves
#else
  return __builtin_convertvector(quad, DoubleQuad);
#endif
}

/// A block to the 8 leading bits of its entries (bfloat16), which have the range of single precision. Each word has an
/// entry of the first two rows in its upper half, and one of the last two in its lower half.
struct ShortBlock {
  using Words = std::uint32_t __attribute__((vector_size(8 * sizeof(std::uint32_t))));
  static constexpr std::uint32_t upper_half = 0xFFFF0000;

  ShortBlock() = default;

  TETFLOW_INLINE explicit ShortBlock(const Block& block) {
    constexpr std::uint32_t to_nearest = 0x8000;
    Words halves[2];
    std::memcpy(halves, &block, sizeof(block));
    words = ((halves[0] + to_nearest) & upper_half) | ((halves[1] + to_nearest) >> 16);
  }

  TETFLOW_INLINE operator Block() const {
    const Words first = words & upper_half;
    const Words second = words << 16;
    Block block;
#if defined(__AVX512F__)
    const auto whole = __builtin_shufflevector(first, second, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    std::memcpy(&block, &whole, sizeof(block));
#else
    std::memcpy(&block.rows[0], &first, sizeof(first));
    std::memcpy(&block.rows[2], &second, sizeof(second));
#endif
    return block;
  }

  Words words{};
};

/// The next block of a sweep. Intel's servers stream a third faster if they are told a page ahead.
template <class Stored>
TETFLOW_INLINE const Stored& take(const Stored*& block) {
  constexpr std::size_t page = 4096;
  __builtin_prefetch(block + page / sizeof(Stored), 0, 2);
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

#if defined(__AVX__)

/// Two rows share a register.
class RowSum {
 public:
  TETFLOW_INLINE void add(const Block& a, const Quad& x) {
    unrolled<2>([&](int half) TETFLOW_INLINE_LAMBDA { sums_[half] += rows(a, half) * _mm256_broadcast_ps(&x); });
  }
  TETFLOW_INLINE void subtract(const Block& a, const Quad& x) {
    unrolled<2>([&](int half) TETFLOW_INLINE_LAMBDA { sums_[half] -= rows(a, half) * _mm256_broadcast_ps(&x); });
  }

  [[nodiscard]] TETFLOW_INLINE Quad total() const {
    const __m256 pairs = _mm256_unpacklo_ps(sums_[0], sums_[1]) + _mm256_unpackhi_ps(sums_[0], sums_[1]);
    return __builtin_shufflevector(pairs, pairs, 0, 4, 1, 5) + __builtin_shufflevector(pairs, pairs, 2, 6, 3, 7);
  }

 private:
  TETFLOW_INLINE static __m256 rows(const Block& block, int half) {
    return _mm256_load_ps(reinterpret_cast<const float*>(&block) + at(half, 8));
  }

  __m256 sums_[2] = {};
};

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

#endif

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
