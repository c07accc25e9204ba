#pragma once

#include "tetflow/common/dual.hpp"

/// Elementary functions of numbers, packs and duals.
namespace tetflow {

template <class F>
TETFLOW_INLINE double each_lane(double x, const F& function) {
  return function(x);
}

template <class F>
TETFLOW_INLINE Pack each_lane(Pack x, const F& function) {
  for (int lane = 0; lane < lanes; ++lane) x[lane] = function(x[lane]);
  return x;
}

/// It levels off far from 0, so that it is never infinite or subnormal.
template <class T>
TETFLOW_INLINE T exponential(const T& x) {
  constexpr double reach = 100;
  return each_lane(smaller(larger(x, T{} - reach), T{} + reach), [](double one) { return std::exp(one); });
}

template <class T>
TETFLOW_INLINE T logarithm(const T& x) {
  return each_lane(x, [](double one) { return std::log(one); });
}

template <class T>
TETFLOW_INLINE T cube_root(const T& x) {
  return each_lane(x, [](double one) { return std::cbrt(one); });
}

template <class T>
TETFLOW_INLINE Dual<T> exponential(const Dual<T>& x) {
  const T value = exponential(x.value);
  return {value, value * x.slope};
}

template <class T>
TETFLOW_INLINE Dual<T> logarithm(const Dual<T>& x) {
  return {logarithm(x.value), x.slope / x.value};
}

template <class T>
TETFLOW_INLINE T hyperbolic_tangent(const T& x) {
  return 2.0 / (1.0 + exponential(-2.0 * x)) - 1.0;
}

template <class T>
TETFLOW_INLINE T squared(const T& x) {
  return x * x;
}

template <class T>
TETFLOW_INLINE T cubed(const T& x) {
  return x * x * x;
}

/// a / b where b is positive, and else a.
template <class T>
TETFLOW_INLINE T over_positive(const T& a, const T& b) {
  return a * (1.0 / where_positive(b, b, T{} + 1.0));
}

}  // namespace tetflow
