#pragma once

#include "tetflow/common/elementary.hpp"
#include "tetflow/physics/turbulence_point.hpp"

namespace tetflow {

/// Menter's k-ω SST in its form of 2003, without 2k/3 in the stress (SST-2003m). The variables are k and ln ω, so ω is
/// always positive. Where k is negative there is no eddy viscosity, and its equation takes it back to zero (after Bassi
/// et al., Computers & Fluids 34, 2005).
struct Sst {
  static constexpr int variables = 2;
  static constexpr double beta_star = 0.09, a1 = 0.31, production_limit = 10;
  static constexpr double root_of_beta_star = 0.3;

  struct Constants {
    double sigma_k, sigma_omega, beta, gamma;
  };
  static constexpr Constants inner{0.85, 0.5, 0.075, 5.0 / 9}, outer{1, 0.856, 0.0828, 0.44};

  template <class T, int D>
  TETFLOW_INLINE static T shear(const Matrix<T, D>& velocity_gradient) {
    return square_root(shear_rate_squared(velocity_gradient));
  }

  /// ω at this distance from a wall in the viscous sublayer, and in the logarithmic layer.
  static double sublayer_omega(double viscosity, double distance) {
    return 6 * viscosity / (inner.beta * distance * distance);
  }
  static double logarithmic_omega(double friction_velocity, double distance) {
    return friction_velocity / (root_of_beta_star * von_karman * distance);
  }

  template <class T, class U, int D>
  TETFLOW_INLINE static T eddy_viscosity(const TurbulencePoint<T, U, D, 2>& point) {
    return Local<T>(point).eddy_viscosity;
  }

  template <class T, class U, int D>
  TETFLOW_INLINE static Vec<TurbulenceTerms<T, D>, 2> terms(const TurbulencePoint<T, U, D, 2>& point) {
    const Local<T> local(point);
    const T k = local.k;
    const T omega = local.omega;
    const Vec<T, D> of_k = point.gradients[0];
    const Vec<T, D> of_log = point.gradients[1];

    const T cross_diffusion = (2 * outer.sigma_omega) * dot(of_k, of_log);
    const T inner_square = larger(local.turbulent_square, local.viscous_square);
    const T free_stream = k * (4 * outer.sigma_omega / squared(point.around.wall_distance));
    const T share = free_stream * (1.0 / larger(free_stream, cross_diffusion * square_root(inner_square)));
    const T f1 = hyperbolic_tangent(squared(inner_square * squared(share)));
    const auto blend = [&](double Constants::*constant)
                           TETFLOW_INLINE_LAMBDA { return outer.*constant + f1 * (inner.*constant - outer.*constant); };

    const T production_per_viscosity =
        smaller(squared(point.shear), (production_limit * beta_star) * omega * local.frequency);
    const Vec<T, D> eddy_gradient = (1.0 / local.frequency) * (local.share_of_k * of_k - k * of_log);
    const T diffusivity_of_omega = point.around.viscosity + blend(&Constants::sigma_omega) * local.eddy_viscosity;
    const T source_of_log =
        (blend(&Constants::gamma) * production_per_viscosity + (1.0 - f1) * cross_diffusion) * (1.0 / omega) -
        blend(&Constants::beta) * omega + diffusivity_of_omega * dot(of_log, of_log);
    const Surroundings<U, D>& around = point.around;
    const T jump_of_k =
        squared(dot(of_k, around.half_step)) *
        (1.0 / (squared(point.values[0]) + squared((least_jumping_ratio * point.around.viscosity) * omega)));

    // ω is smooth away from walls, and ω d beside them. Only what neither follows is a front.
    const auto unresolved = [&](const auto& square_of) TETFLOW_INLINE_LAMBDA {
      const T one = square_of(of_log);
      const T other = square_of(of_log + around.log_distance_gradient);
      return over_positive(2.0 * one * other, one + other);
    };
    const T jump_of_log =
        unresolved([&](const Vec<T, D>& g) TETFLOW_INLINE_LAMBDA { return squared(dot(g, around.half_step)); });
    // |∇ ln ω|² acts as convection, and would outweigh diffusion where ln ω changes by more than 2 from node to node.
    const T change = unresolved([&](const Vec<T, D>& g) TETFLOW_INLINE_LAMBDA { return dot(g, around.cell_size * g); });
    const T fitting = square_root(square_root(1.0 + squared(change)));

    return {{{local.eddy_viscosity * production_per_viscosity - beta_star * omega * point.values[0],
              point.around.viscosity + blend(&Constants::sigma_k) * local.eddy_viscosity,
              blend(&Constants::sigma_k) * eddy_gradient, beta_star * omega, jump_of_k},
             {source_of_log, fitting * diffusivity_of_omega, blend(&Constants::sigma_omega) * eddy_gradient,
              blend(&Constants::beta) * omega, jump_of_log}}};
  }

 private:
  template <class T>
  struct Local {
    template <class U, int D>
    TETFLOW_INLINE explicit Local(const TurbulencePoint<T, U, D, 2>& point) : omega(exponential(point.values[1])) {
      // The kink at k = 0 would stall Newton's method, so it is rounded off: over an eddy viscosity that is too little
      // to move a result, and leaves a seed where k has undershot, and over a share of k's change from node to node.
      constexpr double seed_ratio = 1e-3;
      constexpr double share_of_change = 0.14;
      const T root =
          square_root(squared(point.values[0]) + squared((seed_ratio * point.around.viscosity) * omega) +
                      squared(share_of_change) * dot(point.gradients[0], point.around.cell_size * point.gradients[0]));
      k = 0.5 * (point.values[0] + root) + least_k;
      share_of_k = k * (1.0 / root);
      const T per_omega = 1.0 / omega;
      turbulent_square = k * squared(per_omega * (1.0 / (beta_star * point.around.wall_distance)));
      viscous_square = squared(per_omega * (500.0 * point.around.viscosity / squared(point.around.wall_distance)));
      const T f2 = hyperbolic_tangent(larger(4.0 * turbulent_square, viscous_square));
      frequency = larger(omega, point.shear * f2 * (1 / a1));
      eddy_viscosity = k * (1.0 / frequency);
    }

    static constexpr double least_k = 1e-100;  // so that it can divide

    T omega, k, share_of_k;              // the positive part of k, and its slope
    T turbulent_square, viscous_square;  // of the blending functions' arguments
    T frequency;                         // ω, or what limits the stress
    T eddy_viscosity;
  };
};

}  // namespace tetflow
