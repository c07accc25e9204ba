#include "turbulence_batch.hpp"

namespace tetflow {
namespace {

/// A model's transport equations at one sample.
template <class E, class Model>
struct ModelSample {
  static constexpr int D = E::dimension;
  static constexpr int W = Model::variables;

  TETFLOW_INLINE ModelSample(const ModelBatch<E, Model>& own, const TurbulenceInput& input, Index batch, int q,
                             const Matrix<Pack, W, E::samples>& all_rates)
      : point(own.point(q)),
        laplacians(own.laplacians(q)),
        rates(make_vec<W>([&](int i) TETFLOW_INLINE_LAMBDA { return all_rates[i][q]; })) {
    const Pack* frame = input.zones != nullptr ? input.zones[batch].frame_velocity : nullptr;
    velocity = make_vec<D>([&](int i) TETFLOW_INLINE_LAMBDA {
      return own.flow.value(i, q) - (frame != nullptr ? frame[q * D + i] : Pack{});
    });
    const Matrix<Pack, D>& metric = own.cells.map(q).metric;
    point.around.half_step =
        over_positive(Pack{} + 1, square_root(dot(velocity, cell_metric<E::order>(metric) * velocity))) * velocity;
    terms = Model::terms(point);
    unrolled<W>([&](int i) TETFLOW_INLINE_LAMBDA {
      const Pack tau = transport_tau<E::order>(velocity, terms[i].diffusivity, input.inverse_step, metric);
      taus[i] = tau / square_root(1 + squared(tau * terms[i].decay_rate));
    });
  }

  template <class T>
  [[nodiscard]] TETFLOW_INLINE TransportIntegrand<T, D> form(int i, const TurbulenceTerms<T, D>& own, const T& rate,
                                                             const Vec<T, D>& gradient, const T& laplacian) const {
    return turbulence_form(own, rate, gradient, laplacian, velocity, taus[i], point.around.half_step);
  }

  TurbulencePoint<Pack, Pack, D, W> point;
  Vec<TurbulenceTerms<Pack, D>, W> terms;
  Vec<Pack, W> laplacians, rates, taus;
  Vec<Pack, D> velocity;
};

template <class E, class Model>
TETFLOW_INLINE auto sampled_rates(const ModelBatch<E, Model>& own, const TurbulenceInput& input) {
  return make_vec<Model::variables>([&](int i) TETFLOW_INLINE_LAMBDA {
    return input.rates[i] != nullptr ? E::at_samples(own.gather(input.rates[i])) : Vec<Pack, E::samples>{};
  });
}

template <class E, class Model>
void assemble(const Space& space, const TurbulenceInput& input, Index batch, double* residual) {
  constexpr int W = Model::variables;
  const ModelBatch<E, Model> own(space, input, batch);
  const auto rates = sampled_rates(own, input);
  TestedTerms<E, W> tested(own.cells);
  for_each_sample<E>([&](int q) TETFLOW_INLINE_LAMBDA {
    const ModelSample<E, Model> here(own, input, batch, q, rates);
    const auto forms = make_vec<W>([&](int i) TETFLOW_INLINE_LAMBDA {
      return here.form(i, here.terms[i], here.rates[i], here.point.gradients[i], here.laplacians[i]);
    });
    tested.set(q, make_vec<W>([&](int i) TETFLOW_INLINE_LAMBDA { return forms[i].value; }),
               make_vec<W>([&](int i) TETFLOW_INLINE_LAMBDA { return forms[i].gradient; }));
  });
  own.cells.scatter(tested.integrate(), residual);
}

/// The forms' slopes at a sample, with τ held. For each equation, the factor on the test function follows those on its
/// gradient.
template <class E, class Model>
struct SampleSlopes {
  static constexpr int D = E::dimension;
  static constexpr int W = Model::variables;
  using Slope = Matrix<Pack, W, D + 1>;
  using T = Dual<Pack>;

  void find(const ModelSample<E, Model>& here, const Pack& gives_way, const Sensitivity& sensitivity) {
    for (int j = 0; j < W; ++j) {
      const Vec<Pack, W> change = along<W>(j, Pack{} + sensitivity.state);
      by_value[j] = slope(here, gives_way, change, {}, along<W>(j, Pack{} + sensitivity.rate));
      for (int axis = 0; axis < D; ++axis)
        by_gradient[j][axis] = slope(here, gives_way, {}, outer(change, along<D>(axis, 1.0)), {});
      const auto form = here.form(j, TurbulenceTerms<Pack, D>{.diffusivity = here.terms[j].diffusivity}, Pack{},
                                  Vec<Pack, D>{}, change[j]);
      by_laplacian[j] = along<W>(j, append(form.gradient, form.value));
    }
  }

  [[gnu::noinline]] static Slope slope(const ModelSample<E, Model>& here, const Pack& gives_way,
                                       const Vec<Pack, W>& value, const Matrix<Pack, W, D>& gradient,
                                       const Vec<Pack, W>& rate) {
    const auto& at = here.point;
    TurbulencePoint<T, Pack, D, W> point{
        with_slope(at.values, value), with_slope(at.gradients, gradient), {at.shear, Pack{}}, at.around};
    const T eddy_viscosity = Model::eddy_viscosity(point);
    point.shear.slope = -gives_way * at.shear * eddy_viscosity.slope / (at.around.viscosity + eddy_viscosity.value);
    const auto terms = Model::terms(point);
    return make_vec<W>([&](int i) TETFLOW_INLINE_LAMBDA {
      const auto form =
          here.form(i, terms[i], T{here.rates[i], rate[i]}, point.gradients[i], T{here.laplacians[i], Pack{}});
      return slope_of(append(form.gradient, form.value));
    });
  }

  Vec<Slope, W> by_value, by_laplacian;
  Matrix<Slope, W, D> by_gradient;
};

template <class E, class Model>
void assemble(const Space& space, const TurbulenceInput& input, Index batch, const Sensitivity& sensitivity,
              const Index* slots, BlockMatrix& matrix) {
  constexpr int D = E::dimension;
  constexpr int W = Model::variables;
  const ModelBatch<E, Model> own(space, input, batch);
  const auto rates = sampled_rates(own, input);
  SampleSlopes<E, Model> slopes[E::samples];
  Shapes<E> shapes[E::samples];
  constexpr double gives_way = 0.8;  // where inertia holds the velocity, the stress does rise
  for (int q = 0; q < E::samples; ++q) {
    slopes[q].find({own, input, batch, q, rates}, own.choose(Pack{} + own.own_share, Pack{} + gives_way), sensitivity);
    own.cells.find_shapes(q, shapes[q]);
  }
  for (int column = 0; column < E::nodes; ++column) {
    Vec<Matrix<Pack, W, E::nodes>, W> entries;
    for (int j = 0; j < W; ++j) {
      TestedTerms<E, W> tested(own.cells);
      for_each_sample<E>([&](int q) TETFLOW_INLINE_LAMBDA {
        auto slope = shapes[q].value[column] * slopes[q].by_value[j];
        unrolled<D>([&](int axis) TETFLOW_INLINE_LAMBDA {
          slope += shapes[q].gradient[column][axis] * slopes[q].by_gradient[j][axis];
        });
        if constexpr (E::order == 2) slope += shapes[q].laplacian[column] * slopes[q].by_laplacian[j];
        tested.set(q, transpose(slope)[D], make_vec<W>([&](int i) TETFLOW_INLINE_LAMBDA { return head<D>(slope[i]); }));
      });
      entries[j] = tested.integrate();
    }
    for (int row = 0; row < E::nodes; ++row, slots += lanes) {
      add_lanes(make_vec<W * W>([&](int k) TETFLOW_INLINE_LAMBDA { return entries[k / W][k % W][row]; }),
                [&](int lane) TETFLOW_INLINE_LAMBDA { return matrix.block(slots[lane]); });
    }
  }
}

}  // namespace

void add_turbulence_residual(const Space& space, const TurbulenceInput& input, double* residual) {
  dispatch_model(space, input, [&]<class E, class Model>() {
    for (Index batch = 0; batch < space.batches.size(); ++batch) assemble<E, Model>(space, input, batch, residual);
  });
}

void add_turbulence_jacobian(const Space& space, const TurbulenceInput& input, const Sensitivity& sensitivity,
                             const std::vector<Index>& slots, BlockMatrix& matrix) {
  dispatch_model(space, input, [&]<class E, class Model>() {
    for (Index batch = 0; batch < space.batches.size(); ++batch)
      assemble<E, Model>(space, input, batch, sensitivity, &slots[at(batch, E::nodes * E::nodes * lanes)], matrix);
  });
}

}  // namespace tetflow
