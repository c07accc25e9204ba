#include "tetflow/physics/wale.hpp"
#include "turbulence_batch.hpp"

namespace tetflow {
namespace {

template <class E>
TETFLOW_INLINE void store(const ShearedBatch<E>& own, const TurbulenceInput& input, Index batch,
                          Vec<Pack, E::samples> values, Pack* samples, Pack* projected) {
  if (own.has_wall_cell) {
    // With less, the fluid at the wall would slip backwards to pass the stress on. A developed layer has more.
    constexpr double share_of_wall_law = 0.5;
    const Vec<Pack, E::samples> distances = E::at_samples(own.gather(input.wall_distances));
    for (int q = 0; q < E::samples; ++q)
      values[q] =
          own.choose(larger(values[q], share_of_wall_law * own.viscosity_of_wall_law(q, distances[q])), values[q]);
  }
  std::ranges::copy(values.entries, samples + at(batch, E::samples));
  std::ranges::copy(SampledCoefficient::project<E>(values).entries, projected + at(batch, E::dimension + 1));
}

/// The nodes' spacing in the brick that has as much volume for a node.
template <class E>
TETFLOW_INLINE Pack filter_width(const CellMap<E::dimension>& map) {
  const Pack brick = map.volume / simplex::volume(E::dimension);
  return (E::dimension == 3 ? cube_root(brick) : square_root(brick)) / E::order;
}

template <class E>
void sample_subgrid(const Space& space, const TurbulenceInput& input, Index batch, Pack* samples, Pack* projected) {
  const ShearedBatch<E> own(space, input, batch);
  Vec<Pack, E::samples> values{};
  if (input.settings->model == TurbulenceModel::wale) {
    const Pack length = input.settings->wale_constant * filter_width<E>(own.cells.map(0));
    for_each_sample<E>([&](int q)
                           TETFLOW_INLINE_LAMBDA { values[q] = wale_viscosity(own.velocity_gradient(q), length); });
  }
  store(own, input, batch, values, samples, projected);
}

/// Calls `visit(cells, flow)` for each batch.
template <class F>
void for_each_sheared_batch(const Space& space, const double* state, const F& visit) {
  dispatch(space, [&]<int D, int K>() {
    for (Index batch = 0; batch < space.batches.size(); ++batch) {
      const CellBatch<Element<D, K>> cells(space, batch);
      const SampledFields<Element<D, K>, D> flow(cells, cells.template gather<D>(state, D + 1));
      visit(cells, [&](int q) TETFLOW_INLINE_LAMBDA {
        return make_vec<D>([&](int i) TETFLOW_INLINE_LAMBDA { return flow.gradient(i, q); });
      });
    }
  });
}

}  // namespace

void sample_eddy_viscosity(const Space& space, const TurbulenceInput& input, std::span<const Index> batches,
                           Pack* samples, Pack* projected) {
  if (!is_reynolds_averaged(input.settings->model)) {
    return dispatch(space, [&]<int D, int K>() {
      for (const Index batch : batches) sample_subgrid<Element<D, K>>(space, input, batch, samples, projected);
    });
  }
  dispatch_model(space, input, [&]<class E, class Model>() {
    for (const Index batch : batches) {
      const ModelBatch<E, Model> own(space, input, batch);
      Vec<Pack, E::samples> values;
      for (int q = 0; q < E::samples; ++q) values[q] = Model::eddy_viscosity(own.point(q));
      store<E>(own, input, batch, values, samples, projected);
    }
  });
}

void add_shear_rates(const Space& space, const double* flow, double* sums) {
  for_each_sheared_batch(
      space, flow, [&]<class E>(const CellBatch<E>& cells, const auto& gradient) TETFLOW_INLINE_LAMBDA {
        Pack integral{};
        for (int q = 0; q < E::samples; ++q) integral += cells.weight(q) * square_root(shear_rate_squared(gradient(q)));
        cells.template scatter<1>({make_vec<E::nodes>([&](int /*node*/) { return integral / E::nodes; })}, sums);
      });
}

void add_viscous_stress(const Space& space, const double* flow, const double* viscosity, double* rows) {
  for_each_sheared_batch(
      space, flow, [&]<class E>(const CellBatch<E>& cells, const auto& gradient) TETFLOW_INLINE_LAMBDA {
        const Vec<Pack, E::samples> sampled = E::at_samples(cells.template gather<1>(viscosity, 1)[0]);
        TestedTerms<E, E::dimension> tested(cells);
        for_each_sample<E>([&](int q)
                               TETFLOW_INLINE_LAMBDA { tested.set(q, {}, stress(gradient(q), Pack{}, sampled[q])); });
        auto sums = append(tested.integrate(), Vec<Pack, E::nodes>{});
        cells.turn(false, sums);
        cells.scatter(sums, rows);
      });
}

}  // namespace tetflow
