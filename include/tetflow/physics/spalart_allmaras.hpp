#pragma once

#include "tetflow/common/elementary.hpp"
#include "tetflow/physics/turbulence_point.hpp"

namespace tetflow {

/// SA-neg (Allmaras, Johnson and Spalart, ICCFD7-1902, 2012), with the paper's names. The variable n is ν tilde. Where
/// it is negative there is no eddy viscosity, and its equation takes it back to zero.
struct SpalartAllmaras {
  static constexpr int variables = 1;
  static constexpr double cb1 = 0.1355, cb2 = 0.622, sigma = 2.0 / 3, kappa = von_karman;
  static constexpr double cw1 = cb1 / (kappa * kappa) + (1 + cb2) / sigma, cw2 = 0.3, cw3 = 2;
  static constexpr double cv1 = 7.1, cv2 = 0.7, cv3 = 0.9, ct3 = 1.2, ct4 = 0.5, cn1 = 16, r_limit = 10;

  template <class T, int D>
  TETFLOW_INLINE static T shear(const Matrix<T, D>& velocity_gradient) {
    return norm(vorticity(velocity_gradient));
  }

  template <class T>
  TETFLOW_INLINE static T fv1(const T& chi) {
    return cubed(chi) * (1.0 / (cubed(chi) + cubed(cv1)));
  }

  /// ν_t / ν, from χ = n / ν.
  template <class T>
  TETFLOW_INLINE static T viscosity_ratio(const T& chi) {
    const T positive = larger(chi, T{});
    return positive * fv1(positive);
  }

  /// The inverse of that, by Newton's method from above.
  static double chi_for(double ratio) {
    constexpr int enough = 6;
    double chi = ratio + std::sqrt(std::sqrt(ratio * cubed(cv1)));
    for (int iteration = 0; iteration < enough && ratio > 0; ++iteration) {
      const Dual<double> found = viscosity_ratio(Dual<double>{chi, 1});
      chi -= (found.value - ratio) / found.slope;
    }
    return chi;
  }

  template <class T, class U, int D>
  TETFLOW_INLINE static T eddy_viscosity(const TurbulencePoint<T, U, D, 1>& point) {
    return point.around.viscosity * viscosity_ratio(point.values[0] * (1.0 / point.around.viscosity));
  }

  template <class T, class U, int D>
  TETFLOW_INLINE static Vec<TurbulenceTerms<T, D>, 1> terms(const TurbulencePoint<T, U, D, 1>& point) {
    const T n = point.values[0];
    const Vec<T, D> gradient = point.gradients[0];
    const T omega = point.shear;
    const U per_square = 1.0 / squared(point.around.wall_distance);
    const T chi = larger(n, T{}) * (1.0 / point.around.viscosity);

    const T at_wall = larger(n, T{}) * (per_square / (kappa * kappa));
    const T s_bar = at_wall * (1.0 - chi * (1.0 / (1.0 + chi * fv1(chi))));
    const T s_tilde = omega + where_positive(s_bar + cv2 * omega, s_bar,
                                             over_positive(omega * (cv2 * cv2 * omega + cv3 * s_bar),
                                                           (cv3 - 2 * cv2) * omega - s_bar));
    const T r = over_positive(at_wall, larger(s_tilde, at_wall * (1 / r_limit)));
    const T g = r + cw2 * (squared(cubed(r)) - r);
    constexpr double cw3_sixth = cw3 * cw3 * cw3 * cw3 * cw3 * cw3;
    const T fw = g * exponential((1.0 / 6) * logarithm((1 + cw3_sixth) / (squared(cubed(g)) + cw3_sixth)));
    const T ft2 = ct3 * exponential(-ct4 * squared(chi));

    const T production = cb1 * n * where_positive(n, (1.0 - ft2) * s_tilde, (1 - ct3) * omega);
    const T decay_rate = (n * per_square) * where_positive(n, cw1 * fw - (cb1 / (kappa * kappa)) * ft2, T{} - cw1);
    const T negative_cube = cubed(smaller(n, T{}) * (1.0 / point.around.viscosity));
    const T fn = (cn1 + negative_cube) * (1.0 / (cn1 - negative_cube));
    const T slope_of_n_fn = fn + (6 * cn1) * negative_cube * (1.0 / squared(cn1 - negative_cube));
    return {{{production - decay_rate * n + (cb2 / sigma) * dot(gradient, gradient),
              (point.around.viscosity + n * fn) * (1 / sigma), (slope_of_n_fn * (1 / sigma)) * gradient, decay_rate,
              squared(dot(gradient, point.around.half_step)) *
                  (1.0 / (squared(n) + squared(least_jumping_ratio * point.around.viscosity)))}}};
  }
};

}  // namespace tetflow
