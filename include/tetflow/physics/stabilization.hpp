#pragma once

#include "tetflow/physics/navier_stokes.hpp"

namespace tetflow {

enum class Stabilization { supg_pspg, least_squares, artificial_viscosity, none };

/// Scales Σ ∇λ ⊗ ∇λ, over the barycentric coordinates, to about (2/h)² for nodes h apart. Unlike the usual JᵀJ it does
/// not depend on the order of a cell's vertices.
template <int Order, class T, int D>
TETFLOW_INLINE Matrix<T, D> cell_metric(const Matrix<T, D>& barycentric_metric) {
  // These are 2^(-1/3) and 3^(-1/2). The determinant is then twice that of JᵀJ in 3D, and equals it in 2D.
  constexpr double normalisation = D == 3 ? 0.794 : 0.577;
  constexpr double scale = normalisation * Order * Order;
  return scale * barycentric_metric;
}

/// The distance of the nodes, were the cell a part of a cube, from Σ |∇λ|².
template <class T>
TETFLOW_INLINE T node_spacing(const T& squared_gradients, int dimension, int order) {
  return square_root(2.0 * dimension / (order * order) / squared_gradients);
}

template <class T, class U>
TETFLOW_INLINE T raised_viscosity(const T& speed, const T& viscosity, const U& spacing) {
  return larger(viscosity, speed * spacing);
}

/// The inverse of the time in which the flow and viscosity carry a subscale across its cell.
template <int Order, class T, class U, int D>
TETFLOW_INLINE T subscale_frequency(const Vec<T, D>& velocity, const T& viscosity, const Matrix<U, D>& metric) {
  // The constant C_I of the inverse estimate, for which 30 to 36 is the custom in variational multiscale (VMS) methods.
  // The strong residual of linear elements lacks the viscous term, and with 30 their subscale would carry several per
  // cent of a coarse channel's flow.
  constexpr double inverse_estimate = Order == 1 ? 200 : 30;
  return square_root(dot(velocity, metric * velocity) +
                     inverse_estimate * dot(metric, metric) * (viscosity * viscosity));
}

template <class T, class U>
TETFLOW_INLINE T viscous_delta(const T& viscosity, const U& spacing) {
  constexpr double viscous_limit = 12;  // of the τ that makes linear elements nodally exact in one dimension
  return (spacing * spacing / viscous_limit) / viscosity;
}

/// h²/12ν where ν ≥ Uh, and (1/k + U/h)⁻¹ where ν < Uh. Newton's method would not settle on the jump between the
/// two, so they are blended up to Uh = 2ν, and the first, which is vast in a thin fluid at rest, is at most k.
template <class T, class U>
TETFLOW_INLINE T least_squares_delta(const T& speed, const T& viscosity, const U& spacing, double inverse_step) {
  const T zero{};
  const T blend = smaller(larger(speed * (spacing / viscosity) - 1.0, zero), zero + 1.0);
  const T convective = 1.0 / (inverse_step + larger(speed * (1.0 / spacing), viscosity * (1.0 / (spacing * spacing))));
  const T smooth = blend * blend * (3.0 - 2.0 * blend);
  return smooth * convective +
         (1.0 - smooth) * (1.0 / larger(1.0 / viscous_delta(viscosity, spacing), zero + inverse_step));
}

/// The viscosity and τ of the weak form. `velocity` is zero for Stokes flow.
template <int Order, class T, class U, int D>
TETFLOW_INLINE Coefficients<T> coefficients(Stabilization method, const Vec<T, D>& velocity, const T& viscosity,
                                            const Matrix<U, D>& barycentric_metric, double inverse_step) {
  if (method == Stabilization::supg_pspg) {
    return {viscosity, 1.0 / (inverse_step +
                              subscale_frequency<Order>(velocity, viscosity, cell_metric<Order>(barycentric_metric)))};
  }
  if (method == Stabilization::none) return {viscosity, T{}};
  const U spacing = node_spacing(trace(barycentric_metric), D, Order);
  if (method == Stabilization::least_squares) {
    return {viscosity, least_squares_delta(norm(velocity), viscosity, spacing, inverse_step)};
  }
  const T raised = raised_viscosity(norm(velocity), viscosity, spacing);
  return {raised, viscous_delta(raised, spacing)};
}

}  // namespace tetflow
