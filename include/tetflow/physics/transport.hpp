#pragma once

#include "tetflow/physics/stabilization.hpp"

/// The convection-diffusion-reaction equation at one point. It is divided by the fluid's capacity per volume, and runs
/// on dual numbers too.
namespace tetflow {

template <class T, int D>
struct TransportPoint {
  T rate, source;
  T diffusion;  // ∇·(κ ∇c)
  Vec<T, D> gradient;
};

struct Material {
  double capacity = 1;  // per volume, over the fluid's
  double diffusivity = 0;
};

/// What multiplies the test function, and its gradient.
template <class T, int D>
struct TransportIntegrand {
  T value;
  Vec<T, D> gradient;
};

/// That of streamline upwinding (SUPG). Upwinding makes the mass matrix indefinite, which a short step would amplify.
/// So τ is then at most two steps, or the third of the convective τ that leaves a cell's mass matrix semidefinite. It
/// does not vanish with the step.
template <int Order, class T, int D>
TETFLOW_INLINE T transport_tau(const Vec<T, D>& velocity, const T& diffusivity, double inverse_step,
                               const Matrix<T, D>& barycentric_metric) {
  const Matrix<T, D> metric = cell_metric<Order>(barycentric_metric);
  const T least = smaller(T{} + 0.5 * inverse_step, 3.0 * square_root(dot(velocity, metric * velocity)));
  const T frequency = larger(subscale_frequency<Order>(velocity, diffusivity, metric), least);
  return 1.0 / where_positive(frequency, frequency, T{} + 1.0);
}

/// (C ∂c/∂t + a·∇c − s, w) + (κ ∇c, ∇w) + (τ R, a·∇w), where R is what the strong equation leaves over.
///
/// A uniform c solves it. And the velocity a includes the flow's subscale, so that the sum of a·∇c over the cells is
/// the flow's continuity equation tested with c, and leaves only what crosses the boundary: c is conserved.
template <class T, class U, class K, int D>
TETFLOW_INLINE TransportIntegrand<T, D> transport_form(const TransportPoint<T, D>& field, const Vec<U, D>& velocity,
                                                       const U& tau, double capacity, const K& diffusivity) {
  const T balance = capacity * field.rate + dot(field.gradient, velocity) - field.source;
  return {balance, diffusivity * field.gradient + ((balance - field.diffusion) * tau) * velocity};
}

/// Holds a field near the bounds that its data set. Beyond them a node exchanges with its neighbours, as by upwinding
/// once it is `width` too far out. Within them nothing is added, so smooth solutions keep their order.
struct Limiter {
  static constexpr double unbounded = 1e300;

  double lower = -unbounded, upper = unbounded;
  double width = 0;  // 0 switches it off

  /// How far a value is out, in widths. The first half width is free, so that rounding on a plateau does not count.
  template <class T>
  [[nodiscard]] T excess(const T& value) const {
    return larger(larger(value - upper, lower - value) * (1 / width) - 0.5, T{});
  }

  /// The share of upwinding's exchange. It starts smoothly, and goes on as a line, which suits Newton's method.
  template <class T>
  [[nodiscard]] T strength(const T& value) const {
    const T out = excess(value);
    return out * out * (2.0 / (1.0 + out));
  }
};

}  // namespace tetflow
