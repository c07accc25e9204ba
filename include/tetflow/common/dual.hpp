#pragma once

#include <concepts>

#include "tetflow/common/simd.hpp"

namespace tetflow {

/// A value with its derivative in one direction. Evaluating a function on duals linearises it exactly.
template <class T>
struct Dual {
  T value{};
  T slope{};
};

template <class S, class T>
concept ConstantOf = std::same_as<S, T> || std::is_arithmetic_v<S>;

// clang-format off
template <class T> TETFLOW_INLINE Dual<T> operator-(const Dual<T>& a) { return {-a.value, -a.slope}; }

template <class T> TETFLOW_INLINE Dual<T> operator+(const Dual<T>& a, const Dual<T>& b) { return {a.value + b.value, a.slope + b.slope}; }
template <class T, ConstantOf<T> S> TETFLOW_INLINE Dual<T> operator+(const Dual<T>& a, const S& b) { return {a.value + b, a.slope}; }
template <class T, ConstantOf<T> S> TETFLOW_INLINE Dual<T> operator+(const S& a, const Dual<T>& b) { return b + a; }

template <class T> TETFLOW_INLINE Dual<T> operator-(const Dual<T>& a, const Dual<T>& b) { return {a.value - b.value, a.slope - b.slope}; }
template <class T, ConstantOf<T> S> TETFLOW_INLINE Dual<T> operator-(const Dual<T>& a, const S& b) { return {a.value - b, a.slope}; }
template <class T, ConstantOf<T> S> TETFLOW_INLINE Dual<T> operator-(const S& a, const Dual<T>& b) { return {a - b.value, -b.slope}; }

template <class T> TETFLOW_INLINE Dual<T> operator*(const Dual<T>& a, const Dual<T>& b) { return {a.value * b.value, a.slope * b.value + a.value * b.slope}; }
template <class T, ConstantOf<T> S> TETFLOW_INLINE Dual<T> operator*(const Dual<T>& a, const S& b) { return {a.value * b, a.slope * b}; }
template <class T, ConstantOf<T> S> TETFLOW_INLINE Dual<T> operator*(const S& a, const Dual<T>& b) { return b * a; }
// clang-format on

template <class T, ConstantOf<T> S>
TETFLOW_INLINE Dual<T> operator/(const S& a, const Dual<T>& b) {
  const T inverse = 1.0 / b.value;
  return {a * inverse, -a * inverse * inverse * b.slope};
}

/// The slope at zero is taken as zero, as suits the length of a vector.
template <class T>
TETFLOW_INLINE Dual<T> square_root(const Dual<T>& a) {
  const T root = square_root(a.value);
  return {root, a.slope / where_positive<T>(root, 2.0 * root, T{} + 1.0)};
}

template <class T>
TETFLOW_INLINE Dual<T> where_positive(const Dual<T>& test, const Dual<T>& a, const Dual<T>& b) {
  return {where_positive(test.value, a.value, b.value), where_positive(test.value, a.slope, b.slope)};
}

template <class T>
TETFLOW_INLINE T larger(const T& a, const T& b) {
  return where_positive(a - b, a, b);
}

template <class T>
TETFLOW_INLINE T smaller(const T& a, const T& b) {
  return where_positive(a - b, b, a);
}

}  // namespace tetflow
