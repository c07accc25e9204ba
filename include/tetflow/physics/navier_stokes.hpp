#pragma once

#include "tetflow/fem/field_point.hpp"

/// The equations at one point, per unit mass. The field point's vector is the velocity and its scalar the pressure.
/// Every function also runs on dual numbers, which is where the Jacobian comes from.
namespace tetflow {

/// Factors that switch the terms of the weak form. The default method has them as constants, which cost nothing.
struct DefaultTerms {
  static constexpr double galerkin = 1;               // all terms but the last below
  static constexpr double convection = 1;             // 0 for Stokes flow
  static constexpr double rate_in_residual = 1;       // the strong residual has ∂u/∂t
  static constexpr double transport_in_residual = 1;  // it has convection and viscosity, and is tested with u·∇v
  static constexpr double test_rate = 0;              // it is tested with this times v, which stands for ∂v/∂t
};

struct ChosenTerms {
  double galerkin = 1;
  double convection = 1;
  double rate_in_residual = 1;
  double transport_in_residual = 1;
  double test_rate = 0;

  bool operator==(const ChosenTerms&) const = default;
};

/// Fluid that has its space to itself, in a frame at rest.
struct OpenFluid {};

/// A porous medium, a turning frame, or both. The unknown is the absolute velocity.
template <class T, int D>
struct Medium {
  Vec<T, D> frame_velocity;
  Matrix<double, D> spin;  // Ω ×
  Vec<double, D> inverse_permeability, inertial_resistance;
  T eddy_viscosity;  // the part of the viscosity that Darcy's law does not take
};

/// What acts on the fluid at a point and does not depend on the unknowns.
template <class T, int D, class M = OpenFluid>
struct Sources {
  static constexpr bool is_open = std::is_same_v<M, OpenFluid>;

  Vec<T, D> body_force;
  Vec<T, D> old_subscale_rate;  // the last step's subscale velocity over the step
  double inverse_density;
  [[no_unique_address]] M medium;
};

template <class T>
struct Coefficients {
  T viscosity;
  T tau;
};

/// ∇u + ∇uᵀ
template <class T, int D>
TETFLOW_INLINE Matrix<T, D> twice_strain(const Matrix<T, D>& velocity_gradient) {
  return velocity_gradient + transpose(velocity_gradient);
}

/// 2 ε:ε
template <class T, int D>
TETFLOW_INLINE T shear_rate_squared(const Matrix<T, D>& velocity_gradient) {
  const Matrix<T, D> strain = twice_strain(velocity_gradient);
  return 0.5 * dot(strain, strain);
}

/// 2ε·∇(2 ε:ε). Times the slope of ln ν, it is what a varying viscosity adds to Δu in ∇·(2νε) / ν.
///
/// It fades out where the strain changes by its own size within `reach`, as at the edge of a plug. The mesh does not
/// resolve ν there, and the product would jump with the strain's direction, so that Newton's method could not settle.
template <class T, class U, int D>
TETFLOW_INLINE Vec<T, D> strain_along_shear_gradient(const Matrix<T, D>& velocity_gradient,
                                                     const Hessian<T, D>& hessian, const U& reach) {
  const Matrix<T, D> strain = twice_strain(velocity_gradient);
  const T shear = shear_rate_squared(velocity_gradient);
  const T with_change = shear + (reach * reach) * dot(hessian, hessian);
  const T resolved = shear * (1.0 / where_positive(with_change, with_change, T{} + 1.0));
  return strain * ((2.0 * resolved) * sum_over<D>([&](int i) TETFLOW_INLINE_LAMBDA { return hessian[i] * strain[i]; }));
}

template <class T, int D>
TETFLOW_INLINE Matrix<T, D> stress(const Matrix<T, D>& velocity_gradient, const T& pressure, const T& viscosity) {
  return viscosity * twice_strain(velocity_gradient) - isotropic<D>(pressure);
}

template <class T, int D>
TETFLOW_INLINE Vec<T, 3> vorticity(const Matrix<T, D>& gradient) {
  if constexpr (D == 2) {
    return {T{}, T{}, gradient[1][0] - gradient[0][1]};
  } else {
    return {gradient[2][1] - gradient[1][2], gradient[0][2] - gradient[2][0], gradient[1][0] - gradient[0][1]};
  }
}

/// ½ (Ω:Ω − ε:ε), positive where rotation outweighs strain.
template <class T, int D>
TETFLOW_INLINE T q_criterion(const Matrix<T, D>& gradient) {
  return -0.5 * dot(gradient, transpose(gradient));
}

template <class T, int D, class S>
TETFLOW_INLINE Vec<T, D> relative_velocity(const Vec<T, D>& velocity, [[maybe_unused]] const S& sources) {
  if constexpr (S::is_open) {
    return velocity;
  } else {
    return velocity - sources.medium.frame_velocity;
  }
}

/// u·∇u; in a turning frame, (u − Ω × r)·∇u + Ω × u.
template <class T, int D, class S, class Terms>
TETFLOW_INLINE Vec<T, D> convection(const FieldPoint<T, D>& flow, const S& sources, const Terms& terms) {
  Vec<T, D> sum = flow.gradient * relative_velocity(flow.vector, sources);
  if constexpr (!S::is_open) sum += sources.medium.spin * flow.vector;
  return terms.convection * sum;
}

/// The rate at which a porous medium slows the fluid along each axis, by Darcy and Forchheimer.
template <class T, int D, class S>
TETFLOW_INLINE Vec<T, D> drag_rates(const FieldPoint<T, D>& flow, const T& viscosity, const S& sources) {
  return (viscosity - sources.medium.eddy_viscosity) * sources.medium.inverse_permeability +
         (0.5 * norm(relative_velocity(flow.vector, sources))) * sources.medium.inertial_resistance;
}

/// The body force, less any drag.
template <class T, int D, class S>
TETFLOW_INLINE auto net_force([[maybe_unused]] const FieldPoint<T, D>& flow, [[maybe_unused]] const T& viscosity,
                              const S& sources) {
  if constexpr (S::is_open) {
    return sources.body_force;
  } else {
    const Vec<T, D> rates = drag_rates(flow, viscosity, sources);
    const Vec<T, D> relative = relative_velocity(flow.vector, sources);
    return make_vec<D>([&](int i) TETFLOW_INLINE_LAMBDA { return sources.body_force[i] - rates[i] * relative[i]; });
  }
}

/// The velocity that the mesh does not resolve: τ times what the strong momentum equation leaves over. Drag adds to
/// 1/τ along each axis.
template <class T, int D, class S, class Terms>
TETFLOW_INLINE Vec<T, D> subscale(const FieldPoint<T, D>& flow, const Coefficients<T>& local, const S& sources,
                                  const Terms& terms) {
  const Vec<T, D> transport = convection(flow, sources, terms) - local.viscosity * flow.laplacian;
  const Vec<T, D> residual = terms.rate_in_residual * flow.rate + terms.transport_in_residual * transport +
                             sources.inverse_density * flow.scalar_gradient - net_force(flow, local.viscosity, sources);
  const Vec<T, D> fine = local.tau * (sources.old_subscale_rate - residual);
  if constexpr (S::is_open) {
    return fine;
  } else {
    const Vec<T, D> rates = drag_rates(flow, local.viscosity, sources);
    return make_vec<D>([&](int i) TETFLOW_INLINE_LAMBDA { return fine[i] * (1.0 / (1.0 + local.tau * rates[i])); });
  }
}

/// The kinetic energy that the subscale takes from the resolved flow, per time: the weak form's last term with v = u
/// and q = p/ρ.
template <class T, int D, class S, class Terms>
TETFLOW_INLINE T subscale_dissipation(const FieldPoint<T, D>& flow, const Vec<T, D>& fine, const S& sources,
                                      const Terms& terms) {
  return -dot(fine, terms.transport_in_residual * convection(flow, sources, terms) +
                        sources.inverse_density * flow.scalar_gradient);
}

/// (∂u/∂t + u·∇u − f, v) + (σ/ρ, ∇v) + (∇·u, q) − (u′, u·∇v + ∇q)
template <class T, int D, class S, class Terms>
TETFLOW_INLINE Integrand<T, D> weak_form(const FieldPoint<T, D>& flow, const Coefficients<T>& local, const S& sources,
                                         const Terms& terms) {
  const Vec<T, D> fine = subscale(flow, local, sources, terms);
  const Vec<T, D> acceleration =
      flow.rate + convection(flow, sources, terms) - net_force(flow, local.viscosity, sources);
  const Matrix<T, D> momentum_flux =
      stress(flow.gradient, sources.inverse_density * flow.scalar, local.viscosity) -
      outer((terms.convection * terms.transport_in_residual) * fine, relative_velocity(flow.vector, sources));
  return {append(terms.galerkin * acceleration - terms.test_rate * fine, terms.galerkin * trace(flow.gradient)),
          terms.galerkin * append(momentum_flux, -fine)};
}

}  // namespace tetflow
