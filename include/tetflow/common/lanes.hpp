#pragma once

#include <cstring>

#include "tetflow/common/tensor.hpp"

/// Moves numbers between the lanes of packs and records in memory.
namespace tetflow {

namespace detail {

template <int Half, bool Upper, int... Lane>
TETFLOW_INLINE Pack interleave(Pack a, Pack b, std::integer_sequence<int, Lane...> /*lanes*/) {
  return __builtin_shufflevector(a, b, ((Lane & Half) != 0 ? lanes + Lane - Half : Lane) + (Upper ? Half : 0)...);
}

/// Transposes the squares of `Size` × `Size` numbers that `Size` packs hold side by side.
template <int Size, int Half = 1>
TETFLOW_INLINE Vec<Pack, Size> transpose_squares(const Vec<Pack, Size>& rows) {
  if constexpr (Half >= Size) {
    return rows;
  } else {
    constexpr auto all = std::make_integer_sequence<int, lanes>{};
    return transpose_squares<Size, 2 * Half>(make_vec<Size>([&](int i) TETFLOW_INLINE_LAMBDA {
      return (i & Half) != 0 ? interleave<Half, true>(rows[i - Half], rows[i], all)
                             : interleave<Half, false>(rows[i], rows[i + Half], all);
    }));
  }
}

}  // namespace detail

/// The first `Width` numbers of one record for each lane.
template <int Width>
TETFLOW_INLINE Vec<Pack, Width> load_lanes(const double* records, int stride, const Index* indices) {
  return make_vec<Width>([&](int entry) TETFLOW_INLINE_LAMBDA {
    Pack pack{};
    unrolled<lanes>([&](int lane) TETFLOW_INLINE_LAMBDA { pack[lane] = records[at(indices[lane], stride) + entry]; });
    return pack;
  });
}

/// Adds each lane of `values` to the `Width` numbers at `target(lane)`. Lanes may share a target.
template <int Width, class F>
TETFLOW_INLINE void add_lanes(const Vec<Pack, Width>& values, const F& target) {
  constexpr int run = Width % lanes == 0 ? lanes : Width % 4 == 0 ? 4 : 1;
  const auto runs = make_vec<Width / run>([&](int r) TETFLOW_INLINE_LAMBDA {
    return detail::transpose_squares(make_vec<run>([&](int i) TETFLOW_INLINE_LAMBDA { return values[r * run + i]; }));
  });
  unrolled<lanes>([&](int lane) TETFLOW_INLINE_LAMBDA {
    double* record = target(lane);
    unrolled<Width / run>([&](int r) TETFLOW_INLINE_LAMBDA {
      const Pack& source = runs[r][lane % run];
      if constexpr (run == lanes) {
        Pack sum;
        std::memcpy(&sum, record + r * run, sizeof(sum));
        sum += source;
        std::memcpy(record + r * run, &sum, sizeof(sum));
      } else {
        unrolled<run>([&](int i) TETFLOW_INLINE_LAMBDA { record[r * run + i] += source[lane / run * run + i]; });
      }
    });
  });
}

}  // namespace tetflow
