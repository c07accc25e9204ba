#pragma once

#include "tetflow/common/tensor.hpp"

namespace tetflow {

/// What the unknowns are at one point: a vector field of D components, and a scalar field.
template <class T, int D>
struct FieldPoint {
  Vec<T, D> vector;
  Matrix<T, D> gradient;  // row i is the gradient of component i
  Vec<T, D> laplacian;
  Vec<T, D> rate;
  T scalar;
  Vec<T, D> scalar_gradient;
};

/// The second derivatives of each component of the vector.
template <class T, int D>
using Hessian = Vec<Matrix<T, D>, D>;

/// Stands in for them in a form that needs none.
struct NoHessian {};

/// What multiplies each of the D + 1 test functions, and its gradient, in a weak form.
template <class T, int D>
struct Integrand {
  Vec<T, D + 1> value;
  Matrix<T, D + 1, D> gradient;
};

template <class T, int D>
TETFLOW_INLINE FieldPoint<Dual<T>, D> with_slope(const FieldPoint<T, D>& at, const FieldPoint<T, D>& change) {
  return {with_slope(at.vector, change.vector),       with_slope(at.gradient, change.gradient),
          with_slope(at.laplacian, change.laplacian), with_slope(at.rate, change.rate),
          with_slope(at.scalar, change.scalar),       with_slope(at.scalar_gradient, change.scalar_gradient)};
}

template <class T, int D>
TETFLOW_INLINE Integrand<T, D> slope_of(const Integrand<Dual<T>, D>& integrand) {
  return {slope_of(integrand.value), slope_of(integrand.gradient)};
}

/// The change of a field point when one `field` grows by a shape function with this value, gradient and so on.
template <class T, int D>
TETFLOW_INLINE FieldPoint<T, D> variation(int field, const T& value, const Vec<T, D>& gradient, const T& laplacian,
                                          const T& rate) {
  const auto gradient_of = [&](int i) TETFLOW_INLINE_LAMBDA {
    return make_vec<D>([&](int axis) TETFLOW_INLINE_LAMBDA { return i == field ? gradient[axis] : T{}; });
  };
  return {along<D>(field, value), make_vec<D>(gradient_of), along<D>(field, laplacian),
          along<D>(field, rate),  field == D ? value : T{}, gradient_of(D)};
}

}  // namespace tetflow
