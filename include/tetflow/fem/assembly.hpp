#pragma once

#include "tetflow/fem/block_matrix.hpp"
#include "tetflow/fem/cell_batch.hpp"

/// The loops over cells. They take the equations as a `Form`, which provides, for the sample q of a batch:
///   mixed()                                      whether the scalar field is linear on quadratic cells
///   needs_hessian                                whether `hessian` is a Hessian or a NoHessian
///   integrand(batch, q, map, point, hessian)     the weak form
///   linearise(batch, q, map, point, hessian)     an object for `slope`
///   slope(linearised, variation, its hessian)    the weak form's change
namespace tetflow {

/// The slot of each pair of each cell's nodes, as [batch][column node][row node][lane]. With several stages of
/// unknowns on each node, these are the slots at which one stage's equations meet one stage's unknowns.
std::vector<Index> cell_slots(const Space& space, const BlockPattern& pattern, int stages, int row_stage,
                              int column_stage);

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
    CellBatch<E> cells(space, batch);
    Matrix<Pack, E::nodes, D + 1> values;
    Matrix<Pack, E::nodes, D> rates;
    cells.gather(input.values, D + 1, values);
    cells.gather(input.rates, D + 1, rates);
    auto sums = make_vec<E::nodes>([](int) TETFLOW_INLINE_LAMBDA { return Vec<Pack, D + 1>{}; });
    Matrix<Pack, D + 1, D> flux{};  // on linear cells, the sum over the samples so far
    Shapes<E> shapes;
    Shapes<E> linear;
    ShapeHessians<E> hessians;
    for_each_sample<E>([&](int q) TETFLOW_INLINE_LAMBDA {
      cells.move_to(q, shapes);
      if (form.mixed()) cells.linear_shapes(q, linear);
      const Shapes<E>& scalar_shapes = form.mixed() ? linear : shapes;
      const Integrand<Pack, D> terms =
          form.integrand(batch, q, cells.map(), interpolate(shapes, scalar_shapes, values, rates),
                         interpolate_hessian<Form::needs_hessian>(cells, shapes, values, hessians));
      const auto value = cells.weight(q) * terms.value;
      flux = E::order == 1 ? flux + cells.weight(q) * terms.gradient : cells.weight(q) * terms.gradient;
      unrolled<E::nodes*(D + 1)>([&](int entry) TETFLOW_INLINE_LAMBDA {
        const int node = entry / (D + 1);
        const int field = entry % (D + 1);
        const Shapes<E>& test = field < D ? shapes : scalar_shapes;
        Pack sum = sums[node][field] + test.value[node] * value[field];
        if (E::order > 1 || q == E::samples - 1)
          unrolled<D>([&](int axis) TETFLOW_INLINE_LAMBDA { sum += test.gradient[node][axis] * flux[field][axis]; });
        sums[node][field] = sum;
      });
    });
    cells.turn(false, sums);
    cells.scatter(sums, residual);
  }
}

/// Calls `visit(batch, q, cells, point)` at each sample of each batch.
template <class E, class F>
void for_each_point(const Space& space, const double* state, const F& visit) {
  for (Index batch = 0; batch < space.batches.size(); ++batch) {
    CellBatch<E> cells(space, batch);
    Matrix<Pack, E::nodes, E::dimension + 1> values;
    cells.gather(state, E::dimension + 1, values);
    Shapes<E> shapes;
    for (int q = 0; q < E::samples; ++q) {
      cells.move_to(q, shapes);
      visit(batch, q, cells, interpolate(shapes, shapes, values, {}));
    }
  }
}

/// Adds ∫ (a φψ + b ∇φ·∇ψ) to a matrix of 1 × 1 blocks, where `coefficients(map, point)` gives a and b.
template <class E, class F>
void assemble_scalar(const Space& space, const double* state, bool linear_shapes, const F& coefficients,
                     const std::vector<Index>& slots, BlockMatrix& matrix) {
  constexpr int D = E::dimension;
  for (Index batch = 0; batch < space.batches.size(); ++batch) {
    CellBatch<E> cells(space, batch);
    Matrix<Pack, E::nodes, D + 1> values;
    cells.gather(state, D + 1, values);
    Matrix<Pack, E::nodes> sums{};
    Shapes<E> shapes;
    for (int q = 0; q < E::samples; ++q) {
      cells.move_to(q, shapes);
      const Vec<Pack, 2> factors = cells.weight(q) * coefficients(cells.map(), interpolate(shapes, shapes, values, {}));
      if (linear_shapes) cells.linear_shapes(q, shapes);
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
