#pragma once

#include <cstring>

#include "tetflow/fem/jacobian_assembly.hpp"
#include "tetflow/flow/cell_kernel.hpp"
#include "tetflow/physics/stress_linearisation.hpp"

namespace tetflow {

/// Joins the physics to the cell loops.
template <class E, KernelKind Kind>
class FlowForm {
  static constexpr bool is_general = Kind == KernelKind::general || Kind == KernelKind::with_media;
  static constexpr bool has_media = Kind == KernelKind::with_media;
  static constexpr bool has_eddies = has_media || Kind == KernelKind::with_eddies;
  static constexpr int D = E::dimension;
  static constexpr bool varies_in_space = has_eddies && E::order == 2;  // the viscosity, in the strong residual
  static constexpr int moments = subscale_moments(D, E::order);
  using Terms = std::conditional_t<is_general, ChosenTerms, DefaultTerms>;
  using Flow = FieldPoint<Pack, D>;
  using Given = Sources<Pack, D, std::conditional_t<has_media, Medium<Pack, D>, OpenFluid>>;

 public:
  static constexpr bool needs_hessian = is_general && E::order == 2;
  using SecondDerivatives = std::conditional_t<needs_hessian, Hessian<Pack, D>, NoHessian>;

  /// A point of the flow, with the slopes of the coefficients by each velocity component and by ν.
  struct Linearised {
    Flow flow;
    Given sources;
    Vec<Pack, D> log_viscosity_gradient;
    Coefficients<Pack> local;
    Vec<Pack, D> tau_by_velocity, viscosity_by_velocity;
    Pack tau_by_shear, viscosity_by_shear;  // by the square of the shear rate
    Pack slope_share, reach;
    [[no_unique_address]] SecondDerivatives hessian;
    [[no_unique_address]] std::conditional_t<needs_hessian, Dual<Pack>, std::false_type> logarithmic_slope;
  };

  explicit FlowForm(const CellModel& model) : model_(model), newtonian_viscosity_(model.viscosity_at(0.0)) {
    if constexpr (is_general) terms_ = model.terms;
  }

  [[nodiscard]] TETFLOW_INLINE bool mixed() const { return is_general && E::order == 2 && model_.linear_pressure; }

  [[nodiscard]] TETFLOW_INLINE Integrand<Pack, D> integrand(Index batch, int q, const CellMap<D>& map, Flow flow,
                                                            const SecondDerivatives& hessian) const {
    if constexpr (needs_hessian)
      flow.laplacian += logarithmic_slope(flow).value * strain_along_shear_gradient(flow.gradient, hessian, reach(map));
    const Pack viscosity = fluid_viscosity(batch, q, flow).value;
    if constexpr (varies_in_space)
      flow.laplacian += twice_strain(flow.gradient) * log_viscosity_gradient(batch, q, map, viscosity);
    const Given sources = sources_at(batch, q);
    const Vec<Pack, D> relative = relative_velocity(flow.vector, sources);
    const Coefficients<Pack> local = coefficients_of(map, relative, viscosity);
    const Vec<Pack, D> fine = subscale(flow, local, sources, terms_);
    if (model_.carrier != nullptr) {
      Pack* carrier = model_.carrier + at(at(batch, E::samples) + q, D);
      unrolled<D>([&](int axis) TETFLOW_INLINE_LAMBDA { carrier[axis] = relative[axis] + fine[axis]; });
    }
    if (model_.next_subscale != nullptr) project_subscale(batch, q, fine);
    if (model_.dissipation != nullptr) {
      const Pack weight = E::rule.samples[q].weight * map.volume;
      const Pack shear = shear_rate_squared(flow.gradient);
      model_.dissipation->viscous += weight * (viscosity * shear);
      if constexpr (has_media)
        model_.dissipation->viscous += weight * dot(relative, sources.body_force - net_force(flow, viscosity, sources));
      model_.dissipation->numerical += weight * subscale_dissipation(flow, fine, sources, terms_);
      if constexpr (is_general) model_.dissipation->numerical += weight * (local.viscosity - viscosity) * shear;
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
    Dual<Pack> viscosity = fluid_viscosity(batch, q, flow);
    if constexpr (varies_in_space)
      point.log_viscosity_gradient = log_viscosity_gradient(batch, q, map, viscosity.value);
    if constexpr (is_general) {
      point.slope_share = model_.slope_shares != nullptr ? model_.slope_shares[at(batch, E::samples) + q] : Pack{} + 1;
      viscosity.slope *= point.slope_share;
    }
    unrolled<D + (is_general ? 1 : 0)>([&](int direction) TETFLOW_INLINE_LAMBDA {
      const Coefficients<Dual<Pack>> local = coefficients_of(
          map, with_slope(relative_velocity(flow.vector, point.sources), along<D>(direction, Pack{} + 1)),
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
    if constexpr (is_general) {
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
    if constexpr (varies_in_space) flow.laplacian += twice_strain(flow.gradient) * point.log_viscosity_gradient;
    return slope_of(weak_form(flow, local, point.sources, terms_));
  }

  [[nodiscard]] TETFLOW_INLINE Coefficients<Pack> coefficients_at(Index batch, int q, const CellMap<D>& map,
                                                                  const Flow& flow) const {
    return coefficients_of(map, relative_velocity(flow.vector, sources_at(batch, q)),
                           fluid_viscosity(batch, q, flow).value);
  }

  /// The least rate of drag, along any axis.
  [[nodiscard]] TETFLOW_INLINE Pack drag_at(Index batch, int q, const Flow& flow) const {
    if constexpr (has_media) {
      const Vec<Pack, D> rates = drag_rates(flow, fluid_viscosity(batch, q, flow).value, sources_at(batch, q));
      return smaller(smaller(rates[0], rates[1]), rates[D - 1]);
    }
    return Pack{};
  }

  /// The frequency that the default method's τ stands for, without the step's share, and for the cell's longest
  /// direction: on stretched cells that is where the pressure reaches farthest.
  [[nodiscard]] TETFLOW_INLINE Pack frequency_at(Index batch, int q, const CellMap<D>& map, const Flow& flow) const {
    const Matrix<Pack, D> metric = cell_metric<E::order>(map.metric);
    const Pack weakest = D * determinant(metric) / trace(cofactors(metric));
    return subscale_frequency<E::order>(terms_.convection * flow.vector, fluid_viscosity(batch, q, flow).value,
                                        isotropic<D>(weakest));
  }

  /// With any eddy viscosity.
  [[nodiscard]] TETFLOW_INLINE Dual<Pack> fluid_viscosity(Index batch, int q, const Flow& flow) const {
    if constexpr (has_eddies) return molecular_viscosity(batch, q, flow) + eddy_viscosity(batch, q);
    return molecular_viscosity(batch, q, flow);
  }

 private:
  [[nodiscard]] TETFLOW_INLINE Pack eddy_viscosity(Index batch, int q) const {
    return !has_media || model_.eddy_viscosity ? model_.eddy_viscosity.template value<E>(batch, q) : Pack{};
  }

  [[nodiscard]] TETFLOW_INLINE Dual<Pack> molecular_viscosity(Index batch, int q, const Flow& flow) const {
    if constexpr (is_general) {
      Pack factor = Pack{} + model_.easing.viscosity_factor;
      if (has_media && model_.viscosity_factors != nullptr)
        factor *= model_.viscosity_factors[at(at(batch, E::samples) + q, D + 1)];
      return factor * model_.viscosity->at(model_.eased(shear_rate_squared(flow.gradient)));
    }
    return {Pack{} + newtonian_viscosity_, Pack{}};
  }

  /// As far as transported fields and eddies vary it.
  [[nodiscard]] TETFLOW_INLINE Vec<Pack, D> log_viscosity_gradient(Index batch, int q, const CellMap<D>& map,
                                                                   const Pack& viscosity) const {
    Vec<Pack, D> gradient{};
    if (has_media && model_.viscosity_factors != nullptr) {
      const Pack* entries = model_.viscosity_factors + at(at(batch, E::samples) + q, D + 1);
      gradient = make_vec<D>([&](int axis) TETFLOW_INLINE_LAMBDA { return entries[1 + axis]; });
    }
    if (has_media && !model_.eddy_viscosity) return gradient;
    return gradient +
           (1.0 / viscosity) * (model_.eddy_viscosity.gradient(batch, map) - eddy_viscosity(batch, q) * gradient);
  }

  [[nodiscard]] TETFLOW_INLINE Medium<Pack, D> medium_at(Index batch, int q) const {
    if (model_.zones == nullptr) return {.eddy_viscosity = Pack{}};
    const Zone& zone = model_.zones[batch];
    return {make_vec<D>([&](int axis) TETFLOW_INLINE_LAMBDA {
              return zone.frame_velocity != nullptr ? zone.frame_velocity[q * D + axis] : Pack{};
            }),
            make_vec<D>([&](int i)
                            TETFLOW_INLINE_LAMBDA { return head<D>(cross(along<3>(i, 1.0), zone.angular_velocity)); }),
            head<D>(zone.inverse_permeability), head<D>(zone.inertial_resistance), eddy_viscosity(batch, q)};
  }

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
    return coefficients<E::order>(is_general ? model_.stabilization : Stabilization::supg_pspg,
                                  terms_.convection * velocity, viscosity, map.metric, model_.inverse_step);
  }

  [[nodiscard]] TETFLOW_INLINE Given sources_at(Index batch, int q) const {
    Given sources{{}, {}, model_.inverse_density};
    if constexpr (has_media) sources.medium = medium_at(batch, q);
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
    unrolled<moments * D>([&](int k) TETFLOW_INLINE_LAMBDA {
      next[k] = (q == 0 ? Pack{} : next[k]) + E::projection_weight(q, k / D) * fine[k % D];
    });
  }

  CellModel model_;
  double newtonian_viscosity_;
  Terms terms_;
};

template <class E, KernelKind Kind>
class FlowKernel final : public CellKernel {
  using Form = FlowForm<E, Kind>;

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
                        point.move_to(flow.gradient, form.fluid_viscosity(batch, q, flow));
                        std::memcpy(&linearisations[sample * width], &point, sizeof(point));
                        slope_shares[sample] = point.share;
                      });
  }

  void add_scalar_operator(const Space& space, const CellModel& model, const double* state, const ScalarOperator& form,
                           const std::vector<Index>& slots, BlockMatrix& matrix) const override {
    const Form flow(model);
    const auto factors = [&](Index batch, int q, const auto& map, const auto& point) TETFLOW_INLINE_LAMBDA {
      if (form.is_mass) return Vec<Pack, 2>{Pack{} + form.factor, Pack{}};
      Pack kappa = 1 / (form.inverse_time + form.share_of_frequency * flow.frequency_at(batch, q, map, point) +
                        flow.drag_at(batch, q, point));
      if (model.stabilization != Stabilization::supg_pspg) kappa += flow.coefficients_at(batch, q, map, point).tau;
      return Vec<Pack, 2>{Pack{}, form.factor * kappa};
    };
    assemble_scalar<E>(space, state, !form.is_mass && flow.mixed(), factors, slots, matrix);
  }
};

template <int D, int K, KernelKind Kind>
const CellKernel& kernel_instance() {
  static const FlowKernel<Element<D, K>, Kind> kernel;
  return kernel;
}

}  // namespace tetflow
