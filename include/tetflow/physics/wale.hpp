#pragma once

#include "tetflow/common/elementary.hpp"
#include "tetflow/physics/navier_stokes.hpp"

namespace tetflow {

/// The wall-adapting local eddy viscosity (Nicoud and Ducros, Flow, Turbulence and Combustion 62, 1999). `length` is
/// the model's constant times the filter's width.
template <class T, int D>
TETFLOW_INLINE T wale_viscosity(const Matrix<T, D>& velocity_gradient, const T& length) {
  const Matrix<T, D> square = 0.5 * twice_strain(velocity_gradient * velocity_gradient);
  // Its deviator is taken in three dimensions.
  const T deviator = larger(dot(square, square) - squared(trace(square)) * (1.0 / 3), T{});
  const T strain = 0.5 * shear_rate_squared(velocity_gradient);
  const T root = square_root(deviator);
  return squared(length) *
         over_positive(deviator * root, squared(strain) * square_root(strain) + deviator * square_root(root));
}

}  // namespace tetflow
