#pragma once

#include "tetflow/physics/transport.hpp"

/// What the Reynolds-averaged models have in common at one point.
namespace tetflow {

inline constexpr double von_karman = 0.41;

/// What a model takes of the fluid, the walls and the mesh.
template <class U, int D>
struct Surroundings {
  U viscosity;
  U wall_distance;
  Vec<U, D> log_distance_gradient;
  Matrix<U, D>
      cell_size;  // the inverse metric: ∇φ·(cell_size ∇φ) is about the square of φ's change over half a spacing
  Vec<U, D> half_step;  // half the nodes' spacing, along the flow
};

/// The `W` variables of a model.
template <class T, class U, int D, int W>
struct TurbulencePoint {
  Vec<T, W> values;
  Matrix<T, W, D> gradients;
  T shear;  // the magnitude of the vorticity or of the strain, as the model has it
  Surroundings<U, D> around;
};

/// Dφ/Dt = source + ∇·(diffusivity ∇φ) for one variable φ.
template <class T, int D>
struct TurbulenceTerms {
  T source, diffusivity;
  Vec<T, D> diffusivity_gradient;  // for the strong residual
  T decay_rate;                    // for τ
  T squared_jump;                  // of φ over a half step, as a share of its size
};

/// Of ν: the eddy viscosity below which a jump does not count.
inline constexpr double least_jumping_ratio = 3;

/// The transport equation with discontinuity capturing: across a front that the cells do not resolve, as at a leading
/// edge, it goes over to first-order upwinding. Elsewhere what that adds is of third order.
template <class T, class U, int D>
TETFLOW_INLINE TransportIntegrand<T, D> turbulence_form(const TurbulenceTerms<T, D>& terms, const T& rate,
                                                        const Vec<T, D>& gradient, const T& laplacian,
                                                        const Vec<U, D>& velocity, const U& tau,
                                                        const Vec<U, D>& half_step) {
  constexpr double front = 0.3;  // the jump that gets half of the upwinding
  const T diffusion = terms.diffusivity * laplacian + dot(terms.diffusivity_gradient, gradient);
  TransportIntegrand<T, D> form = transport_form(TransportPoint<T, D>{rate, terms.source, diffusion, gradient},
                                                 velocity, tau, 1, terms.diffusivity);
  form.gradient +=
      (terms.squared_jump * (1.0 / (front * front + terms.squared_jump)) * dot(gradient, half_step)) * velocity;
  return form;
}

}  // namespace tetflow
