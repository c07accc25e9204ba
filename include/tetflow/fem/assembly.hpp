#pragma once

#include "tetflow/fem/block_matrix.hpp"
#include "tetflow/fem/cell_batch.hpp"

/// The loops over cells. They take the equations as a `Form`, which provides, for the sample q of a batch:
///   mixed()                                      whether the scalar field is linear on quadratic cells
///   integrand(batch, q, map, point)              the weak form
///   linearise(batch, q, map, point)              an object for `slope`
///   slope(linearised, variation)                 the weak form's change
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
    Matrix<Pack, E::nodes, D + 1> sums{};
    Shapes<E> shapes;
    Shapes<E> linear;
    for (int q = 0; q < E::samples; ++q) {
      cells.move_to(q, shapes);
      if (form.mixed()) cells.linear_shapes(q, linear);
      const Shapes<E>& scalar_shapes = form.mixed() ? linear : shapes;
      const Integrand<Pack, D> terms =
          form.integrand(batch, q, cells.map(), interpolate(shapes, scalar_shapes, values, rates));
      const auto value = cells.weight(q) * terms.value;
      const auto gradient = cells.weight(q) * terms.gradient;
      unrolled<E::nodes*(D + 1)>([&](int entry) TETFLOW_INLINE_LAMBDA {
        const int node = entry / (D + 1);
        const int field = entry % (D + 1);
        const Shapes<E>& test = field < D ? shapes : scalar_shapes;
        Pack sum = sums[node][field] + test.value[node] * value[field];
        unrolled<D>([&](int axis) TETFLOW_INLINE_LAMBDA { sum += test.gradient[node][axis] * gradient[field][axis]; });
        sums[node][field] = sum;
      });
    }
    cells.scatter(sums, residual);
  }
}

/// Assembles a Jacobian one column node at a time: first the form's slopes at all samples, then their products with
/// the test functions, with the sums held in registers.
template <class E, class Form>
class JacobianAssembler {
  static constexpr int D = E::dimension;
  static constexpr int fields = D + 1;
  static constexpr int group = E::nodes == 10 ? 5 : E::nodes;  // as many row nodes as the registers hold sums for

 public:
  JacobianAssembler(const Form& form, const Sensitivity& sensitivity) : form_(form), sensitivity_(sensitivity) {}

  void assemble(const Space& space, const NodalInput& input, const std::vector<Index>& slots, BlockMatrix& matrix) {
    for (Index batch = 0; batch < space.batches.size(); ++batch) {
      linearise(space, input, batch);
      for (int column = 0; column < E::nodes; ++column) {
        const Index* targets = &slots[at(batch, E::nodes * E::nodes * lanes) + at(column, E::nodes * lanes)];
        find_slopes(column);
        for (int field = 0; field < fields; ++field) {
          for (int first = 0; first < E::nodes; first += group) test(field, first);
          prefetch(matrix, targets, field);
        }
        for (int row = 0; row < E::nodes; ++row) {
          add_lanes(blocks_[row],
                    [&](int lane) TETFLOW_INLINE_LAMBDA { return matrix.block(targets[row * lanes + lane]); });
        }
      }
    }
  }

 private:
  [[nodiscard]] TETFLOW_INLINE const Shapes<E>& shapes(int q, int field) const {
    return field == D && form_.mixed() ? linear_[q] : shapes_[q];
  }

  [[gnu::noinline]] void linearise(const Space& space, const NodalInput& input, Index batch) {
    CellBatch<E> cells(space, batch);
    Matrix<Pack, E::nodes, fields> values;
    Matrix<Pack, E::nodes, D> rates;
    cells.gather(input.values, fields, values);
    cells.gather(input.rates, fields, rates);
    for (int q = 0; q < E::samples; ++q) {
      cells.move_to(q, shapes_[q]);
      if (form_.mixed()) cells.linear_shapes(q, linear_[q]);
      weights_[q] = cells.weight(q);
      form_.linearise(batch, q, cells.map(), interpolate(shapes_[q], shapes(q, D), values, rates), points_[q]);
    }
  }

  [[gnu::noinline]] void find_slopes(int column) {
    for (int q = 0; q < E::samples; ++q) {
      const Pack of_state = sensitivity_.state * weights_[q];
      const Pack of_rate = sensitivity_.rate * weights_[q];
      const auto point = points_[q];
      unrolled<fields>([&](int field) TETFLOW_INLINE_LAMBDA {
        const Shapes<E>& trial = shapes(q, field);
        const Pack laplacian = E::order == 1 ? Pack{} : of_state * trial.laplacian[column];
        const Integrand<Pack, D> slope =
            form_.slope(point, variation(field, of_state * trial.value[column], of_state * trial.gradient[column],
                                         laplacian, of_rate * trial.value[column]));
        unrolled<fields>([&](int i) TETFLOW_INLINE_LAMBDA {
          slopes_[field][q].value[i] = slope.value[i];
          unrolled<D>([&](int axis)
                          TETFLOW_INLINE_LAMBDA { slopes_[field][q].gradient[i][axis] = slope.gradient[i][axis]; });
        });
      });
    }
  }

  /// Fills one column of the blocks of `group` row nodes.
  TETFLOW_INLINE void test(int field, int first) {
    Vec<Pack, group * fields> sums{};
    const auto add = [&](const auto& term) TETFLOW_INLINE_LAMBDA {
      unrolled<group * fields>([&](int k) TETFLOW_INLINE_LAMBDA { sums[k] += term(first + k / fields, k % fields); });
    };
    const auto add_gradients = [&](int q, const Matrix<Pack, fields, D>& slope) TETFLOW_INLINE_LAMBDA {
      unrolled<D>([&](int axis) TETFLOW_INLINE_LAMBDA {
        add([&](int row, int i) TETFLOW_INLINE_LAMBDA { return shapes(q, i).gradient[row][axis] * slope[i][axis]; });
      });
    };
    for (int q = 0; q < E::samples; ++q) {
      add([&](int row, int i) TETFLOW_INLINE_LAMBDA { return shapes(q, i).value[row] * slopes_[field][q].value[i]; });
      if constexpr (E::order > 1) add_gradients(q, slopes_[field][q].gradient);
    }
    if constexpr (E::order == 1) {  // the test functions' gradients are the same at all samples
      add_gradients(0, sum_over<E::samples>([&](int q) TETFLOW_INLINE_LAMBDA { return slopes_[field][q].gradient; }));
    }
    unrolled<group * fields>(
        [&](int k) TETFLOW_INLINE_LAMBDA { blocks_[first + k / fields][field * fields + k % fields] = sums[k]; });
  }

  /// Asks for one share of the blocks that this column will be added to.
  TETFLOW_INLINE static void prefetch(const BlockMatrix& matrix, const Index* targets, int share) {
    for (int k = share; k < E::nodes * lanes; k += fields) {
      __builtin_prefetch(matrix.block(targets[k]), 1, 2);
      __builtin_prefetch(matrix.block(targets[k]) + fields * fields - 1, 1, 2);
    }
  }

  const Form form_;
  const Sensitivity sensitivity_;
  Pack weights_[E::samples];
  Shapes<E> shapes_[E::samples];
  Shapes<E> linear_[E::samples];
  typename Form::Linearised points_[E::samples];
  Integrand<Pack, D> slopes_[fields][E::samples];
  Vec<Pack, fields * fields> blocks_[E::nodes];
};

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
