#pragma once

#include "tetflow/fem/block_matrix.hpp"
#include "tetflow/fem/sampling.hpp"

/// The loops over cells. They take the equations as a `Form`, which provides, for the sample q of a batch:
///   mixed()                                      whether the scalar field is linear on quadratic cells
///   needs_hessian                                whether `hessian` is a Hessian or a NoHessian
///   integrand(batch, q, map, point, hessian)     the weak form
///   linearise(batch, q, map, point, hessian)     an object for `slope`
///   slope(linearised, variation, its hessian)    the weak form's change
namespace tetflow {

struct NodalInput {
  const double* values;  // every field
  const double* rates;   // their derivatives in time, laid out alike
};

/// How the state and its rate change with the unknowns, times any factor for the whole matrix.
struct Sensitivity {
  double state, rate;
};

template <class E, class Form>
void assemble_residual(const Space& space, const NodalInput& input, const Form& form, std::span<const Index> batches,
                       double* residual) {
  constexpr int D = E::dimension;
  for (const Index batch : batches) {
    const CellBatch<E> cells(space, batch);
    const SampledFlow<E> flow(cells, input.values, input.rates, form.mixed());
    TestedTerms<E, D + 1> tested(cells);
    for_each_sample<E>([&](int q) TETFLOW_INLINE_LAMBDA {
      const Integrand<Pack, D> terms =
          form.integrand(batch, q, cells.map(q), flow.point(q), flow.template hessian<Form::needs_hessian>(q));
      tested.set(q, terms.value, terms.gradient);
    });
    auto sums = tested.integrate();
    if (form.mixed()) test_linearly<E>(sums[D]);
    cells.turn(false, sums);
    cells.scatter(sums, residual);
  }
}

/// Calls `visit(batch, q, cells, point)` at each sample of each batch.
template <class E, class F>
void for_each_point(const Space& space, const double* state, const F& visit) {
  for (Index batch = 0; batch < space.batches.size(); ++batch) {
    const CellBatch<E> cells(space, batch);
    const SampledFlow<E> flow(cells, state, nullptr, false);
    for_each_sample<E>([&](int q) TETFLOW_INLINE_LAMBDA { visit(batch, q, cells, flow.point(q)); });
  }
}

/// Adds ∫ (a φψ + b ∇φ·∇ψ) to a matrix of 1 × 1 blocks, where `coefficients(batch, q, map, point)` gives a and b.
template <class E, class F>
void assemble_scalar(const Space& space, const double* state, bool linear_shapes, const F& coefficients,
                     const std::vector<Index>& slots, BlockMatrix& matrix) {
  constexpr int D = E::dimension;
  for (Index batch = 0; batch < space.batches.size(); ++batch) {
    const CellBatch<E> cells(space, batch);
    const SampledFlow<E> flow(cells, state, nullptr, false);
    Matrix<Pack, E::nodes> sums{};
    Shapes<E> shapes;
    for (int q = 0; q < E::samples; ++q) {
      const Vec<Pack, 2> factors = cells.weight(q) * coefficients(batch, q, cells.map(q), flow.point(q));
      linear_shapes ? cells.find_linear_shapes(q, shapes) : cells.find_shapes(q, shapes);
      for (int column = 0; column < E::nodes; ++column) {
        const Pack value = factors[0] * shapes.value[column];
        const Vec<Pack, D> gradient = factors[1] * shapes.gradient[column];
        for (int row = 0; row <= column; ++row) {
          sums[column][row] += shapes.value[row] * value + dot(shapes.gradient[row], gradient);
        }
      }
    }
    const Index* target = &slots[at(batch, E::nodes * E::nodes * lanes)];
    for (int column = 0; column < E::nodes; ++column) {
      for (int row = 0; row < E::nodes; ++row) {
        const Pack& sum = sums[std::max(row, column)][std::min(row, column)];
        for (int lane = 0; lane < lanes; ++lane) *matrix.block(*target++) += sum[lane];
      }
    }
  }
}

}  // namespace tetflow
