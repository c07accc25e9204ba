#pragma once

#include <algorithm>
#include <cstring>

#include "tetflow/common/tensor.hpp"

/// Moves numbers between the lanes of packs and records in memory.
namespace tetflow {

namespace detail {

template <int Half, bool Upper, int... Lane>
TETFLOW_INLINE Pack interleave(Pack a, Pack b, std::integer_sequence<int, Lane...> /*lanes*/) {
  return __builtin_shufflevector(a, b, ((Lane & Half) != 0 ? lanes + Lane - Half : Lane) + (Upper ? Half : 0)...);
}

template <class Half, int... Lane>
TETFLOW_INLINE auto join(Half low, Half high, std::integer_sequence<int, Lane...> /*lanes*/) {
  return __builtin_shufflevector(low, high, Lane...);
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

/// Two neighbouring numbers from every other lane's record, side by side.
template <int Count, class F>
TETFLOW_INLINE auto load_pairs(const F& record, int first_lane) {
  if constexpr (Count == 1) {
    double __attribute__((vector_size(2 * sizeof(double)))) pair;
    std::memcpy(&pair, record(first_lane), sizeof(pair));
    return pair;
  } else {
    return join(load_pairs<Count / 2>(record, first_lane), load_pairs<Count / 2>(record, first_lane + Count),
                std::make_integer_sequence<int, 2 * Count>{});
  }
}

}  // namespace detail

/// The first `Width` numbers of one record for each lane. They are loaded in pairs, which halves the instructions.
template <int Width>
TETFLOW_INLINE Vec<Pack, Width> load_lanes(const double* records, int stride, const Index* indices) {
  if constexpr (Width == 1) {
    Pack values{};
    unrolled<lanes>([&](int lane) TETFLOW_INLINE_LAMBDA { values[lane] = records[at(indices[lane], stride)]; });
    return {values};
  } else
    return make_vec<Width>([&](int entry) TETFLOW_INLINE_LAMBDA {
      const int first = std::min(entry - entry % 2, Width - 2);
      const auto record = [&](int lane) TETFLOW_INLINE_LAMBDA { return records + at(indices[lane], stride) + first; };
      const Vec<Pack, 2> pairs{detail::load_pairs<lanes / 2>(record, 0), detail::load_pairs<lanes / 2>(record, 1)};
      return detail::transpose_squares(pairs)[entry - first];
    });
}

using FloatPack = float __attribute__((vector_size(lanes * sizeof(float))));

/// Adds each lane of `values` to the `Width` doubles or floats at `target(lane)`. Lanes may share a target.
template <int Width, class F>
TETFLOW_INLINE void add_lanes(const Vec<Pack, Width>& values, const F& target) {
  constexpr int run = Width % lanes == 0 ? lanes : Width % 4 == 0 ? 4 : 1;
  const auto runs = make_vec<Width / run>([&](int r) TETFLOW_INLINE_LAMBDA {
    return detail::transpose_squares(make_vec<run>([&](int i) TETFLOW_INLINE_LAMBDA { return values[r * run + i]; }));
  });
  unrolled<lanes>([&](int lane) TETFLOW_INLINE_LAMBDA {
    auto* record = target(lane);
    using Entry = std::remove_pointer_t<decltype(record)>;
    unrolled<Width / run>([&](int r) TETFLOW_INLINE_LAMBDA {
      const Pack& source = runs[r][lane % run];
      if constexpr (run == lanes) {
        using Run = std::conditional_t<std::is_same_v<Entry, float>, FloatPack, Pack>;
        Run sum;
        std::memcpy(&sum, record + r * run, sizeof(sum));
        sum += __builtin_convertvector(source, Run);
        std::memcpy(record + r * run, &sum, sizeof(sum));
      } else {
        unrolled<run>([&](int i) TETFLOW_INLINE_LAMBDA {
          record[r * run + i] += static_cast<Entry>(source[lane / run * run + i]);
        });
      }
    });
  });
}

}  // namespace tetflow
