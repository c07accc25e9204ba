#pragma once

#include "tetflow/physics/navier_stokes.hpp"

namespace tetflow {

/// Newton's method overshoots where the stress hardly grows with the strain, as next to a plug. So the stress is taken
/// as an unknown of its own, and eliminated at each point (after Rudi, Shih and Stadler, arXiv:2003.11115).
/// What remains of that is a share of the viscosity's slope: 1 for Newton's method, and 0 for Picard's. It is the
/// stress that the last linearisation predicts, over the one that the law gives, and so tends to 1 as the steps shrink.
template <class T, int D>
struct StressLinearisation {
  Matrix<T, D> strain{};  // 2ε
  T viscosity{};
  T slope{};  // of the viscosity by 2 ε:ε, as far as it was used
  T share{};

  /// At a new iterate.
  TETFLOW_INLINE void move_to(const Matrix<T, D>& velocity_gradient, const Dual<T>& new_viscosity) {
    const T zero{};
    const Matrix<T, D> new_strain = twice_strain(velocity_gradient);
    const Matrix<T, D> predicted = viscosity * new_strain + (slope * dot(strain, new_strain - strain)) * strain;
    const T actual = new_viscosity.value * dot(new_strain, new_strain);
    const T ratio = dot(predicted, new_strain) / where_positive(actual, actual, zero + 1.0);
    const T thinning = where_positive(viscosity, -new_viscosity.slope, zero);
    share = where_positive(thinning, smaller(larger(ratio, zero), zero + 1.0), zero + 1.0);
    strain = new_strain;
    viscosity = new_viscosity.value;
    slope = share * new_viscosity.slope;
  }
};

}  // namespace tetflow
