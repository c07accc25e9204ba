#pragma once

#include <utility>

#include "tetflow/common/dual.hpp"

namespace tetflow {

/// A small vector of numbers, packs or duals. A matrix is a vector of rows.
template <class T, int N>
struct Vec {
  T entries[N];

  TETFLOW_INLINE constexpr T& operator[](int i) { return entries[i]; }
  TETFLOW_INLINE constexpr const T& operator[](int i) const { return entries[i]; }
  constexpr bool operator==(const Vec& other) const { return std::equal(entries, entries + N, other.entries); }
};

template <class T, int Rows, int Columns = Rows>
using Matrix = Vec<Vec<T, Columns>, Rows>;

/// A position or direction. In two dimensions z is zero.
using Point = Vec<double, 3>;

template <class T>
inline constexpr bool is_vec = false;
template <class T, int N>
inline constexpr bool is_vec<Vec<T, N>> = true;
template <class T>
concept Number = !is_vec<T>;

namespace detail {

template <class F, int... I>
TETFLOW_INLINE constexpr auto make_each(const F& entry, std::integer_sequence<int, I...> /*indices*/) {
  return Vec<std::decay_t<decltype(entry(0))>, sizeof...(I)>{{entry(I)...}};
}

template <class F, int... I>
TETFLOW_INLINE constexpr auto sum_each(const F& term, std::integer_sequence<int, I...> /*indices*/) {
  return (... + term(I));
}

template <class F, int... I>
TETFLOW_INLINE constexpr void call_each(const F& body, std::integer_sequence<int, I...> /*indices*/) {
  (body(I), ...);
}

}  // namespace detail

// These three stand in for loops. Being unrolled from the start, they let every entry live in a register.
template <int N, class F>
TETFLOW_INLINE constexpr auto make_vec(const F& entry) {
  return detail::make_each(entry, std::make_integer_sequence<int, N>{});
}

template <int N, class F>
TETFLOW_INLINE constexpr auto sum_over(const F& term) {
  return detail::sum_each(term, std::make_integer_sequence<int, N>{});
}

template <int N, class F>
TETFLOW_INLINE constexpr void unrolled(const F& body) {
  detail::call_each(body, std::make_integer_sequence<int, N>{});
}

template <class A, class B, int N>
TETFLOW_INLINE constexpr auto operator+(const Vec<A, N>& a, const Vec<B, N>& b) {
  return make_vec<N>([&](int i) TETFLOW_INLINE_LAMBDA { return a[i] + b[i]; });
}

template <class A, class B, int N>
TETFLOW_INLINE constexpr auto operator-(const Vec<A, N>& a, const Vec<B, N>& b) {
  return make_vec<N>([&](int i) TETFLOW_INLINE_LAMBDA { return a[i] - b[i]; });
}

template <class A, int N>
TETFLOW_INLINE constexpr auto operator-(const Vec<A, N>& a) {
  return make_vec<N>([&](int i) TETFLOW_INLINE_LAMBDA { return -a[i]; });
}

template <Number S, class A, int N>
TETFLOW_INLINE constexpr auto operator*(const S& factor, const Vec<A, N>& a) {
  return make_vec<N>([&](int i) TETFLOW_INLINE_LAMBDA { return factor * a[i]; });
}

template <class A, class B, int N>
TETFLOW_INLINE constexpr Vec<A, N>& operator+=(Vec<A, N>& a, const Vec<B, N>& b) {
  return a = a + b;
}

/// The sum of the products of all entries: a·b of vectors, A:B of matrices.
template <class A, class B, int N>
TETFLOW_INLINE constexpr auto dot(const Vec<A, N>& a, const Vec<B, N>& b) {
  return sum_over<N>([&](int i) TETFLOW_INLINE_LAMBDA {
    if constexpr (is_vec<A>) {
      return dot(a[i], b[i]);
    } else {
      return a[i] * b[i];
    }
  });
}

template <class A, int N>
TETFLOW_INLINE auto norm(const Vec<A, N>& a) {
  return square_root(dot(a, a));
}

inline Point unit(const Point& vector) { return (1 / norm(vector)) * vector; }

template <class A, Number B, int Rows, int Columns>
TETFLOW_INLINE constexpr auto operator*(const Matrix<A, Rows, Columns>& a, const Vec<B, Columns>& b) {
  return make_vec<Rows>([&](int i) TETFLOW_INLINE_LAMBDA { return dot(a[i], b); });
}

template <class A, class B, int Rows, int Inner, int Columns>
TETFLOW_INLINE constexpr auto operator*(const Matrix<A, Rows, Inner>& a, const Matrix<B, Inner, Columns>& b) {
  return make_vec<Rows>([&](int i) TETFLOW_INLINE_LAMBDA {
    return sum_over<Inner>([&](int k) TETFLOW_INLINE_LAMBDA { return a[i][k] * b[k]; });
  });
}

template <class A, class B, int Rows, int Columns>
TETFLOW_INLINE constexpr auto outer(const Vec<A, Rows>& a, const Vec<B, Columns>& b) {
  return make_vec<Rows>([&](int i) TETFLOW_INLINE_LAMBDA { return a[i] * b; });
}

template <class T, int Rows, int Columns>
TETFLOW_INLINE constexpr auto transpose(const Matrix<T, Rows, Columns>& a) {
  return make_vec<Columns>([&](int j) TETFLOW_INLINE_LAMBDA {
    return make_vec<Rows>([&](int i) TETFLOW_INLINE_LAMBDA { return a[i][j]; });
  });
}

template <class T, int N>
TETFLOW_INLINE constexpr T trace(const Matrix<T, N>& a) {
  return sum_over<N>([&](int i) TETFLOW_INLINE_LAMBDA { return a[i][i]; });
}

/// `value` times the unit vector along `axis`.
template <int N, class T>
TETFLOW_INLINE constexpr Vec<T, N> along(int axis, const T& value) {
  return make_vec<N>([&](int i) TETFLOW_INLINE_LAMBDA { return i == axis ? value : T{}; });
}

/// `value` times the identity.
template <int N, class T>
TETFLOW_INLINE constexpr Matrix<T, N> isotropic(const T& value) {
  return make_vec<N>([&](int i) TETFLOW_INLINE_LAMBDA { return along<N>(i, value); });
}

/// The first M entries.
template <int M, class T, int N>
TETFLOW_INLINE constexpr Vec<T, M> head(const Vec<T, N>& a) {
  return make_vec<M>([&](int i) TETFLOW_INLINE_LAMBDA { return a[i]; });
}

template <class T, int N>
TETFLOW_INLINE constexpr Vec<T, N + 1> append(const Vec<T, N>& a, const T& last) {
  return make_vec<N + 1>([&](int i) TETFLOW_INLINE_LAMBDA { return i < N ? a[i] : last; });
}

template <class T>
TETFLOW_INLINE constexpr Vec<T, 3> cross(const Vec<T, 3>& a, const Vec<T, 3>& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// The determinant times the transposed inverse.
template <class T, int N>
TETFLOW_INLINE constexpr Matrix<T, N> cofactors(const Matrix<T, N>& a) {
  if constexpr (N == 2) {
    return {{{a[1][1], -a[1][0]}, {-a[0][1], a[0][0]}}};
  } else {
    return {cross(a[1], a[2]), cross(a[2], a[0]), cross(a[0], a[1])};
  }
}

template <class T, int N>
TETFLOW_INLINE constexpr T determinant(const Matrix<T, N>& a) {
  return dot(a[0], cofactors(a)[0]);
}

/// Joins values and slopes, entry by entry.
template <class T>
TETFLOW_INLINE auto with_slope(const T& value, const T& slope) {
  if constexpr (is_vec<T>) {
    return make_vec<sizeof(T) / sizeof(value[0])>([&](int i)
                                                      TETFLOW_INLINE_LAMBDA { return with_slope(value[i], slope[i]); });
  } else {
    return Dual<T>{value, slope};
  }
}

template <class T>
TETFLOW_INLINE T slope_of(const Dual<T>& a) {
  return a.slope;
}

template <class T, int N>
TETFLOW_INLINE auto slope_of(const Vec<T, N>& a) {
  return make_vec<N>([&](int i) TETFLOW_INLINE_LAMBDA { return slope_of(a[i]); });
}

}  // namespace tetflow
