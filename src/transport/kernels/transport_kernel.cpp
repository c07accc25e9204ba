#include "tetflow/transport/transport_kernel.hpp"

namespace tetflow {
namespace {

/// A batch, with all that the form needs there besides the field.
template <class E>
class TransportBatch {
  static constexpr int D = E::dimension;

 public:
  TETFLOW_INLINE TransportBatch(const Space& space, const TransportModel& model, Index batch)
      : cells(space, batch),
        material(model.materials[space.batches.region_sets[batch]]),
        is_fluid(batch < model.fluid_batches) {
    for_each_sample<E>([&](int q) TETFLOW_INLINE_LAMBDA {
      velocity[q] = make_vec<D>([&](int axis) TETFLOW_INLINE_LAMBDA {
        return is_fluid ? model.carrier[at(at(batch, E::samples) + q, D) + axis] : Pack{};
      });
      diffusivity[q] = Pack{} + material.diffusivity;
      if constexpr (E::order == 2) diffusivity_gradient[q] = {};
      if (is_fluid && model.eddy_viscosity) {
        const double share = 1 / model.turbulent_prandtl;
        diffusivity[q] += share * model.eddy_viscosity.template value<E>(batch, q);
        if constexpr (E::order == 2)
          diffusivity_gradient[q] = share * model.eddy_viscosity.gradient(batch, cells.map(q));
      }
      tau[q] = transport_tau<E::order>(velocity[q], diffusivity[q], model.inverse_step, cells.map(q).metric);
    });
  }

  [[nodiscard]] TETFLOW_INLINE Vec<Pack, E::nodes> gather(const double* field) const {
    return field != nullptr ? cells.template gather<1>(field, 1)[0] : Vec<Pack, E::nodes>{};
  }

  const CellBatch<E> cells;
  const Material material;
  const bool is_fluid;
  Vec<Pack, D> velocity[E::samples];
  Pack diffusivity[E::samples], tau[E::samples];
  Vec<Pack, D> diffusivity_gradient[E::samples];  // on quadratic cells
};

/// A linear pressure's continuity equation holds only for the linear part of c. This is its integrand for the rest,
/// e ∇·u − u′·∇e, which the balance takes in so that c is still conserved.
template <class E>
class QuadraticRest {
  static constexpr int D = E::dimension;

 public:
  QuadraticRest(const TransportModel& model, Index batch, const TransportBatch<E>& own) : own_(own) {
    const CellBatch<E> cells(*model.fluid, batch);
    const SampledFlow<E> flow(cells, model.mixed_flow, nullptr, true);
    for (int q = 0; q < E::samples; ++q) {
      divergence_[q] = trace(flow.point(q).gradient);
      subscale_[q] = own.velocity[q] - flow.point(q).vector;
    }
  }

  [[nodiscard]] Vec<Pack, E::samples> of(const Vec<Pack, E::nodes>& values) const {
    const SampledFields<E, 1> rest(own_.cells, {make_vec<E::nodes>([&](int node) {
                                     const auto [a, b] = simplex::ends(D, node);
                                     return values[node] - 0.5 * (values[a] + values[b]);
                                   })});
    return make_vec<E::samples>(
        [&](int q) { return rest.value(0, q) * divergence_[q] - dot(subscale_[q], rest.gradient(0, q)); });
  }

 private:
  const TransportBatch<E>& own_;
  Pack divergence_[E::samples];
  Vec<Pack, D> subscale_[E::samples];
};

/// The form at the samples, tested with each shape function. `lift` turns a point's numbers into those that the form
/// runs on, and `lower` its results back.
template <class E, class Lift, class Lower>
TETFLOW_INLINE Vec<Pack, E::nodes> integrate(const TransportBatch<E>& own, const Vec<Pack, E::nodes>& values,
                                             const Vec<Pack, E::samples>& rates, const Vec<Pack, E::samples>& sources,
                                             const Lift& lift, const Lower& lower) {
  constexpr int D = E::dimension;
  const SampledFields<E, 1> field(own.cells, {values});
  TestedTerms<E, 1> tested(own.cells);
  for_each_sample<E>([&](int q) TETFLOW_INLINE_LAMBDA {
    Pack diffusion{};
    if constexpr (E::order == 2)
      diffusion = own.diffusivity[q] * field.laplacian(0, q) + dot(own.diffusivity_gradient[q], field.gradient(0, q));
    const TransportPoint<decltype(lift(Pack{})), D> point{lift(rates[q]), lift(sources[q]), lift(diffusion),
                                                          lift(field.gradient(0, q))};
    const auto terms = transport_form(point, own.velocity[q], own.tau[q], own.material.capacity, own.diffusivity[q]);
    tested.set(q, {lower(terms.value)}, {lower(terms.gradient)});
  });
  return tested.integrate()[0];
}

template <class E>
void assemble(const Space& space, const TransportModel& model, std::span<const Index> batches, double* residual) {
  const auto same = [](const auto& number) TETFLOW_INLINE_LAMBDA { return number; };
  for (const Index batch : batches) {
    const TransportBatch<E> own(space, model, batch);
    const Vec<Pack, E::nodes> values = own.gather(model.values);
    Vec<Pack, E::samples> sources{};
    if (model.source != nullptr && own.is_fluid) sources = E::at_samples(own.gather(model.source));
    for (int q = 0; q < E::samples && model.region_source != nullptr; ++q)
      sources[q] += model.region_source[at(batch, E::samples) + q];
    if constexpr (E::order == 2) {
      if (model.mixed_flow != nullptr && own.is_fluid)
        sources = sources - QuadraticRest<E>(model, batch, own).of(values);
    }
    own.cells.template scatter<1>({integrate(own, values, E::at_samples(own.gather(model.rates)), sources, same, same)},
                                  residual);
  }
}

/// Each column is the form's slope along one shape function. The form is linear in the point's numbers, so the values
/// of the duals do not matter.
template <class E>
void assemble(const Space& space, const TransportModel& model, const Sensitivity& sensitivity, const Index* slot,
              BlockMatrix& matrix) {
  const auto as_slope = []<class T>(const T& number) TETFLOW_INLINE_LAMBDA { return with_slope(T{}, number); };
  const auto its_slope = [](const auto& dual) TETFLOW_INLINE_LAMBDA { return slope_of(dual); };
  for (Index batch = 0; batch < space.batches.size(); ++batch) {
    const TransportBatch<E> own(space, model, batch);
    const Vec<Pack, E::nodes> slopes = sensitivity.state * own.gather(own.is_fluid ? model.source_slope : nullptr);
    std::optional<QuadraticRest<Element<E::dimension, 2>>> rest;
    if constexpr (E::order == 2) {
      if (model.mixed_flow != nullptr && own.is_fluid) rest.emplace(model, batch, own);
    }
    for_each_field<E, E::nodes>([&](int column) TETFLOW_INLINE_LAMBDA {
      const auto shape = make_vec<E::samples>([&](int q) TETFLOW_INLINE_LAMBDA { return E::table[q][column].value; });
      const Vec<Pack, E::nodes> change = along<E::nodes>(column, Pack{} + sensitivity.state);
      Vec<Pack, E::samples> sources = slopes[column] * shape;
      if constexpr (E::order == 2) {
        if (rest) sources = sources - rest->of(change);
      }
      const Vec<Pack, E::nodes> entries =
          integrate(own, change, (Pack{} + sensitivity.rate) * shape, sources, as_slope, its_slope);
      for (const Pack& entry : entries.entries) {
        for (int lane = 0; lane < lanes; ++lane) *matrix.block(*slot++) += entry[lane];
      }
    });
  }
}

}  // namespace

void add_transport_residual(const Space& space, const TransportModel& model, std::span<const Index> batches,
                            double* residual) {
  dispatch(space, [&]<int D, int K>() { assemble<Element<D, K>>(space, model, batches, residual); });
}

void add_transport_jacobian(const Space& space, const TransportModel& model, const Sensitivity& sensitivity,
                            const std::vector<Index>& slots, BlockMatrix& matrix) {
  dispatch(space, [&]<int D, int K>() { assemble<Element<D, K>>(space, model, sensitivity, slots.data(), matrix); });
}

}  // namespace tetflow
