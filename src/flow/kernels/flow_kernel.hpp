#pragma once

#include <cstring>

#include "tetflow/fem/jacobian_assembly.hpp"
#include "tetflow/flow/cell_kernel.hpp"
#include "tetflow/physics/stress_linearisation.hpp"

namespace tetflow {

/// Joins the physics to the cell loops. Unless `General`, the fluid is Newtonian and the method the default one.
template <class E, bool General>
class FlowForm {
  static constexpr int D = E::dimension;
  static constexpr int moments = subscale_moments(D, E::order);
  using Terms = std::conditional_t<General, ChosenTerms, DefaultTerms>;
  using Flow = FieldPoint<Pack, D>;

 public:
  static constexpr bool needs_hessian = General && E::order == 2;
  using SecondDerivatives = std::conditional_t<needs_hessian, Hessian<Pack, D>, NoHessian>;

  /// A point of the flow, with the slopes of the coefficients by each velocity component and by ν.
  struct Linearised {
    Flow flow;
    Sources<Pack, D> sources;
    Coefficients<Pack> local;
    Vec<Pack, D> tau_by_velocity, viscosity_by_velocity;
    Pack tau_by_shear, viscosity_by_shear;  // by the square of the shear rate
    Pack slope_share, reach;
    [[no_unique_address]] SecondDerivatives hessian;
    [[no_unique_address]] std::conditional_t<needs_hessian, Dual<Pack>, std::false_type> logarithmic_slope;
  };

  explicit FlowForm(const CellModel& model) : model_(model), newtonian_viscosity_(model.viscosity_at(0.0)) {
    if constexpr (General) terms_ = model.terms;
  }

  [[nodiscard]] TETFLOW_INLINE bool mixed() const { return General && E::order == 2 && model_.linear_pressure; }

  [[nodiscard]] TETFLOW_INLINE Integrand<Pack, D> integrand(Index batch, int q, const CellMap<D>& map, Flow flow,
                                                            const SecondDerivatives& hessian) const {
    if constexpr (needs_hessian)
      flow.laplacian += logarithmic_slope(flow).value * strain_along_shear_gradient(flow.gradient, hessian, reach(map));
    const Pack viscosity = fluid_viscosity(flow).value;
    const Coefficients<Pack> local = coefficients_of(map, flow.vector, viscosity);
    const Sources<Pack, D> sources = sources_at(batch, q);
    const Vec<Pack, D> fine = subscale(flow, local, sources, terms_);
    if (model_.next_subscale != nullptr) project_subscale(batch, q, fine);
    if (model_.dissipation != nullptr) {
      const Pack weight = E::rule.samples[q].weight * map.volume;
      const Pack shear = shear_rate_squared(flow.gradient);
      model_.dissipation->viscous += weight * (viscosity * shear);
      model_.dissipation->numerical += weight * subscale_dissipation(flow, fine, sources, terms_);
      if constexpr (General) model_.dissipation->numerical += weight * (local.viscosity - viscosity) * shear;
    }
    return weak_form(flow, local, sources, terms_);
  }

  TETFLOW_INLINE void linearise(Index batch, int q, const CellMap<D>& map, const Flow& flow,
                                const SecondDerivatives& hessian, Linearised& point) const {
    point.flow = flow;
    point.sources = sources_at(batch, q);
    if constexpr (needs_hessian) {
      point.hessian = hessian;
      point.reach = reach(map);
      point.logarithmic_slope = logarithmic_slope(flow);
    }
    Dual<Pack> viscosity = fluid_viscosity(flow);
    if constexpr (General) {
      point.slope_share = model_.slope_shares != nullptr ? model_.slope_shares[at(batch, E::samples) + q] : Pack{} + 1;
      viscosity.slope *= point.slope_share;
    }
    unrolled<D + (General ? 1 : 0)>([&](int direction) TETFLOW_INLINE_LAMBDA {
      const Coefficients<Dual<Pack>> local =
          coefficients_of(map, with_slope(flow.vector, along<D>(direction, Pack{} + 1)),
                          {viscosity.value, direction == D ? viscosity.slope : Pack{}});
      point.local = {local.viscosity.value, local.tau.value};
      (direction == D ? point.tau_by_shear : point.tau_by_velocity[direction]) = local.tau.slope;
      (direction == D ? point.viscosity_by_shear : point.viscosity_by_velocity[direction]) = local.viscosity.slope;
    });
  }

  [[nodiscard]] TETFLOW_INLINE Integrand<Pack, D> slope(const Linearised& point, const Flow& change,
                                                        const SecondDerivatives& hessian_change) const {
    FieldPoint<Dual<Pack>, D> flow = with_slope(point.flow, change);
    Coefficients<Dual<Pack>> local{{point.local.viscosity, Pack{}},
                                   {point.local.tau, dot(point.tau_by_velocity, change.vector)}};
    if constexpr (General) {
      const Pack shear = shear_rate_squared(flow.gradient).slope;
      local.viscosity.slope = dot(point.viscosity_by_velocity, change.vector) + point.viscosity_by_shear * shear;
      local.tau.slope += point.tau_by_shear * shear;
      if constexpr (needs_hessian) {
        const Dual<Pack> factor{point.logarithmic_slope.value,
                                point.slope_share * point.logarithmic_slope.slope * shear};
        flow.laplacian +=
            factor * strain_along_shear_gradient(with_slope(point.flow.gradient, point.slope_share * change.gradient),
                                                 with_slope(point.hessian, hessian_change), point.reach);
      }
    }
    return slope_of(weak_form(flow, local, point.sources, terms_));
  }

  [[nodiscard]] TETFLOW_INLINE Coefficients<Pack> coefficients_at(const CellMap<D>& map, const Flow& flow) const {
    return coefficients_of(map, flow.vector, fluid_viscosity(flow).value);
  }

  /// The frequency that the default method's τ stands for, without the step's share, and for the cell's longest
  /// direction: on stretched cells that is where the pressure reaches farthest.
  [[nodiscard]] TETFLOW_INLINE Pack frequency_at(const CellMap<D>& map, const Flow& flow) const {
    const Matrix<Pack, D> metric = cell_metric<E::order>(map.metric);
    const Pack weakest = D * determinant(metric) / trace(cofactors(metric));
    return subscale_frequency<E::order>(terms_.convection * flow.vector, coefficients_at(map, flow).viscosity,
                                        isotropic<D>(weakest));
  }

  [[nodiscard]] TETFLOW_INLINE Dual<Pack> fluid_viscosity(const Flow& flow) const {
    if constexpr (General) {
      return model_.easing.viscosity_factor * model_.viscosity->at(model_.eased(shear_rate_squared(flow.gradient)));
    }
    return {Pack{} + newtonian_viscosity_, Pack{}};
  }

 private:
  [[nodiscard]] TETFLOW_INLINE Pack reach(const CellMap<D>& map) const {
    constexpr double share_of_spacing =
        0.3;  // 0 fails on a Bingham fluid that is started suddenly; more costs accuracy
    return share_of_spacing * node_spacing(trace(map.metric), D, E::order);
  }

  [[nodiscard]] TETFLOW_INLINE Dual<Pack> logarithmic_slope(const Flow& flow) const {
    return model_.viscosity->logarithmic_slope.at(model_.eased(shear_rate_squared(flow.gradient)));
  }

  template <class T>
  [[nodiscard]] TETFLOW_INLINE Coefficients<T> coefficients_of(const CellMap<D>& map, const Vec<T, D>& velocity,
                                                               const T& viscosity) const {
    return coefficients<E::order>(General ? model_.stabilization : Stabilization::supg_pspg,
                                  terms_.convection * velocity, viscosity, map.metric, model_.inverse_step);
  }

  [[nodiscard]] TETFLOW_INLINE Sources<Pack, D> sources_at(Index batch, int q) const {
    Sources<Pack, D> sources{{}, {}, model_.inverse_density};
    unrolled<D>([&](int axis) TETFLOW_INLINE_LAMBDA {
      sources.body_force[axis] = model_.force != nullptr ? model_.force[at(at(batch, E::samples) + q, D) + axis]
                                                         : Pack{} + model_.uniform_force[axis];
    });
    if (model_.subscale == nullptr) return sources;
    const Pack* old = model_.subscale + at(batch, moments * D);
    unrolled<moments * D>([&](int k) TETFLOW_INLINE_LAMBDA {
      const double shape = moments == 1 ? 1 : E::rule.samples[q].position[k / D];
      sources.old_subscale_rate[k % D] += (model_.inverse_step * shape) * old[k];
    });
    return sources;
  }

  /// Adds one sample's share of the subscale's L2 projection.
  TETFLOW_INLINE void project_subscale(Index batch, int q, const Vec<Pack, D>& fine) const {
    Pack* next = model_.next_subscale + at(batch, moments * D);
    const auto& [position, weight] = E::rule.samples[q];
    unrolled<moments * D>([&, &position = position, weight = weight](int k) TETFLOW_INLINE_LAMBDA {
      const double dual_shape = moments == 1 ? 1 : (D + 1) * ((D + 2) * position[k / D] - 1);
      next[k] = (q == 0 ? Pack{} : next[k]) + (weight * dual_shape) * fine[k % D];
    });
  }

  CellModel model_;
  double newtonian_viscosity_;
  Terms terms_;
};

template <class E, bool General>
class FlowKernel final : public CellKernel {
  using Form = FlowForm<E, General>;

 public:
  void add_residual(const Space& space, const CellModel& model, const NodalInput& input, std::span<const Index> batches,
                    double* residual) const override {
    assemble_residual<E>(space, input, Form(model), batches, residual);
  }

  void add_jacobian(const Space& space, const CellModel& model, const NodalInput& input, const Sensitivity& sensitivity,
                    const std::vector<Index>& slots, BlockMatrix& matrix) const override {
    assemble_jacobian<E>(space, input, Form(model), sensitivity, slots, matrix);
  }

  void linearise_stress(const Space& space, const CellModel& model, const double* state,
                        std::vector<Pack>& linearisations, std::vector<Pack>& slope_shares) const override {
    using Linearisation = StressLinearisation<Pack, E::dimension>;
    constexpr int width = sizeof(Linearisation) / sizeof(Pack);
    slope_shares.resize(at(space.batches.size(), E::samples));
    linearisations.resize(slope_shares.size() * width);
    const Form form(model);
    for_each_point<E>(space, state,
                      [&](Index batch, int q, const auto& /*cells*/, const auto& flow) TETFLOW_INLINE_LAMBDA {
                        const std::size_t sample = at(batch, E::samples) + q;
                        Linearisation point;
                        std::memcpy(static_cast<void*>(&point), &linearisations[sample * width], sizeof(point));
                        point.move_to(flow.gradient, form.fluid_viscosity(flow));
                        std::memcpy(&linearisations[sample * width], &point, sizeof(point));
                        slope_shares[sample] = point.share;
                      });
  }

  void add_scalar_operator(const Space& space, const CellModel& model, const double* state, const ScalarOperator& form,
                           const std::vector<Index>& slots, BlockMatrix& matrix) const override {
    const Form flow(model);
    const auto factors = [&](const auto& map, const auto& point) TETFLOW_INLINE_LAMBDA {
      if (form.is_mass) return Vec<Pack, 2>{Pack{} + form.factor, Pack{}};
      Pack kappa = 1 / (form.inverse_time + form.share_of_frequency * flow.frequency_at(map, point));
      if (General && model.stabilization != Stabilization::supg_pspg) kappa += flow.coefficients_at(map, point).tau;
      return Vec<Pack, 2>{Pack{}, form.factor * kappa};
    };
    assemble_scalar<E>(space, state, !form.is_mass && flow.mixed(), factors, slots, matrix);
  }
};

template <int D, int K, bool General>
const CellKernel& kernel_instance() {
  static const FlowKernel<Element<D, K>, General> kernel;
  return kernel;
}

}  // namespace tetflow
