#pragma once

#include <memory>

#include "tetflow/fem/assembly.hpp"

/// The loop over cells for the Jacobian of a `Form`.
namespace tetflow {

/// A form, linearised at the samples of one batch.
template <class E, class Form>
struct LinearisedBatch {
  static constexpr int D = E::dimension;

  LinearisedBatch(const Form& equations, const Sensitivity& factors) : form(equations), sensitivity(factors) {}

  [[gnu::noinline]] void move_to(const Space& space, const NodalInput& input, Index batch) {
    const CellBatch<E> cells(space, batch);
    turning = space.batches.turned[batch] ? &space : nullptr;
    number = batch;
    const SampledFlow<E> flow(cells, input.values, input.rates, form.mixed());
    for_each_sample<E>([&](int q) TETFLOW_INLINE_LAMBDA {
      cells.find_shapes(q, vector_shapes[q]);
      if (form.mixed()) cells.find_linear_shapes(q, linear_shapes[q]);
      if constexpr (Form::needs_hessian) cells.find_hessians(q, vector_shapes[q], hessians[q]);
      of_state[q] = sensitivity.state * cells.weight(q);
      of_rate[q] = sensitivity.rate * cells.weight(q);
      form.linearise(batch, q, cells.map(q), flow.point(q), flow.template hessian<Form::needs_hessian>(q), points[q]);
    });
  }

  [[nodiscard]] TETFLOW_INLINE const Shapes<E>& shapes(int q, int field) const {
    return field == D && form.mixed() ? linear_shapes[q] : vector_shapes[q];
  }

  /// The weighted change of the weak form at a sample, when `field` grows by a function with this value and so on.
  /// Its second derivatives, if the form needs them, are those of `node`.
  [[nodiscard]] TETFLOW_INLINE Integrand<Pack, D> slope(const typename Form::Linearised& point, int q, int field,
                                                        double value, const Vec<Pack, D>& gradient,
                                                        const Pack& laplacian, int node = 0) const {
    const FieldPoint<Pack, D> change =
        variation(field, of_state[q] * value, of_state[q] * gradient, of_state[q] * laplacian, of_rate[q] * value);
    if constexpr (Form::needs_hessian) {
      return form.slope(point, change, along<D>(field, of_state[q] * hessians[q][node]));
    } else {
      return form.slope(point, change, {});
    }
  }

  const Form form;
  const Sensitivity sensitivity;
  const Space* turning = nullptr;  // if the batch has turned points
  Index number = 0;
  Pack of_state[E::samples], of_rate[E::samples];
  Shapes<E> vector_shapes[E::samples], linear_shapes[E::samples];
  ShapeHessians<E> hessians[E::samples];
  typename Form::Linearised points[E::samples];
};

/// The blocks of one column node: one for each row node, stored column by column.
template <class E>
using BlockColumn = Matrix<Pack, E::nodes, (E::dimension + 1) * (E::dimension + 1)>;

/// Asks for one of `shares` shares of the blocks in these slots, which are about to be added to.
template <class E>
TETFLOW_INLINE void prefetch_blocks(const BlockMatrix& matrix, std::span<const Index> slots, int share, int shares) {
  for (int k = share; k < count(slots); k += shares) {
    if (matrix.is_single()) {
      __builtin_prefetch(matrix.single_block(slots[k]), 1, 2);
      continue;
    }
    __builtin_prefetch(matrix.block(slots[k]), 1, 2);
    __builtin_prefetch(matrix.block(slots[k]) + (E::dimension + 1) * (E::dimension + 1) - 1, 1, 2);
  }
}

/// A single block is padded, and stored row by row.
template <int Size>
TETFLOW_INLINE void add_to_single_blocks(const Vec<Pack, Size * Size>& columns, const Index* slots,
                                         const BlockMatrix& matrix) {
  const auto rows = make_vec<4 * Size>(
      [&](int k) TETFLOW_INLINE_LAMBDA { return k % 4 < Size ? columns[k % 4 * Size + k / 4] : Pack{}; });
  add_lanes(rows,
            [&](int lane) TETFLOW_INLINE_LAMBDA { return reinterpret_cast<float*>(matrix.single_block(slots[lane])); });
}

template <class E, class Form>
TETFLOW_INLINE void add_blocks(const LinearisedBatch<E, Form>& batch, int column, BlockColumn<E>& blocks,
                               std::span<const Index> slots, BlockMatrix& matrix) {
  for (int row = 0; row < E::nodes && batch.turning != nullptr; ++row)
    turn_block(*batch.turning, batch.number, row, column, blocks[row].entries);
  for (int row = 0; row < E::nodes; ++row) {
    const Index* targets = &slots[at(row, lanes)];
    if (matrix.is_single()) {
      add_to_single_blocks<E::dimension + 1>(blocks[row], targets, matrix);
    } else {
      add_lanes(blocks[row], [&](int lane) TETFLOW_INLINE_LAMBDA { return matrix.block(targets[lane]); });
    }
  }
}

/// On linear cells the shape functions' gradients are constant. So the form's slopes are taken by a field's value and
/// by each entry of its gradient, which leaves most of them zero, and are summed over the samples before any node is
/// met.
template <class E, class Form>
class LinearJacobian {
  static constexpr int D = E::dimension;
  static constexpr int fields = D + 1;

 public:
  void add(const LinearisedBatch<E, Form>& batch, std::span<const Index> slots, BlockMatrix& matrix) {
    [&]<int... Field>(std::integer_sequence<int, Field...>) { (fill<Field>(batch, slots, matrix), ...); }
    (std::make_integer_sequence<int, fields>{});
    for (int column = 0; column < E::nodes; ++column)
      add_blocks(batch, column, blocks_[column], slots.subspan(at(column, E::nodes * lanes)), matrix);
  }

 private:
  /// Fills one column of every block.
  template <int Field>
  [[gnu::noinline]] void fill(const LinearisedBatch<E, Form>& batch, std::span<const Index> slots,
                              const BlockMatrix& matrix) {
    const auto& gradients = batch.shapes(0, 0).gradient;
    const auto by_value = make_vec<E::samples>(
        [&](int q) TETFLOW_INLINE_LAMBDA { return batch.slope(batch.points[q], q, Field, 1, {}, Pack{}); });
    const auto by_gradient = make_vec<E::samples>([&](int q) TETFLOW_INLINE_LAMBDA {
      return make_vec<D>([&](int axis) TETFLOW_INLINE_LAMBDA {
        return batch.slope(batch.points[q], q, Field, 0, along<D>(axis, Pack{} + 1), Pack{});
      });
    });
    const auto flux_by_gradient = make_vec<D>([&](int axis) TETFLOW_INLINE_LAMBDA {
      return sum_over<E::samples>([&](int q) TETFLOW_INLINE_LAMBDA { return by_gradient[q][axis].gradient; });
    });

    for (int column = 0; column < E::nodes; ++column) {
      prefetch_blocks<E>(matrix, slots.subspan(at(column, E::nodes * lanes), E::nodes * lanes), Field, fields);
      const auto trial = [&](int q) TETFLOW_INLINE_LAMBDA { return E::table[q][column].value; };
      const Vec<Pack, D> trial_gradient = gradients[column];
      unrolled<fields>([&](int i) TETFLOW_INLINE_LAMBDA {
        const Vec<Pack, D> flux =
            sum_over<E::samples>([&](int q) TETFLOW_INLINE_LAMBDA { return trial(q) * by_value[q].gradient[i]; }) +
            sum_over<D>([&](int k) TETFLOW_INLINE_LAMBDA { return trial_gradient[k] * flux_by_gradient[k][i]; });
        const auto source = make_vec<E::samples>([&](int q) TETFLOW_INLINE_LAMBDA {
          return trial(q) * by_value[q].value[i] + sum_over<D>([&](int k) TETFLOW_INLINE_LAMBDA {
                   return trial_gradient[k] * by_gradient[q][k].value[i];
                 });
        });
        unrolled<E::nodes>([&](int row) TETFLOW_INLINE_LAMBDA {
          blocks_[column][row][Field * fields + i] =
              dot(gradients[row], flux) +
              sum_over<E::samples>([&](int q) TETFLOW_INLINE_LAMBDA { return E::table[q][row].value * source[q]; });
        });
      });
    }
  }

  BlockColumn<E> blocks_[E::nodes];
};

/// On quadratic cells it goes one column node at a time: first the form's slopes at all samples, then their products
/// with the test functions, with the sums held in registers.
template <class E, class Form>
class QuadraticJacobian {
  static constexpr int D = E::dimension;
  static constexpr int fields = D + 1;
  // A tile has as many sums as the registers hold. AVX-512 has 32 of them, and older instruction sets 16.
  static constexpr int tile_nodes = E::nodes / 2;
  static constexpr int tile_fields = lanes < 8 && fields == 4 ? 2 : fields;

 public:
  void add(const LinearisedBatch<E, Form>& batch, std::span<const Index> slots, BlockMatrix& matrix) {
    for (int column = 0; column < E::nodes; ++column) {
      const std::span<const Index> targets = slots.subspan(at(column, E::nodes * lanes), E::nodes * lanes);
      find_slopes(batch, column);
      for (int field = 0; field < fields; ++field) {
        for (int node = 0; node < E::nodes; node += tile_nodes) {
          unrolled<fields / tile_fields>([&](int tile)
                                             TETFLOW_INLINE_LAMBDA { test(batch, field, node, tile * tile_fields); });
        }
        prefetch_blocks<E>(matrix, targets, field, fields);
      }
      add_blocks(batch, column, blocks_, targets, matrix);
    }
  }

 private:
  [[gnu::noinline]] void find_slopes(const LinearisedBatch<E, Form>& batch, int column) {
    for (int q = 0; q < E::samples; ++q) {
      const auto point = batch.points[q];
      unrolled<fields>([&](int field) TETFLOW_INLINE_LAMBDA {
        const Shapes<E>& trial = batch.shapes(q, field);
        const Integrand<Pack, D> slope =
            batch.slope(point, q, field, trial.value[column], trial.gradient[column], trial.laplacian[column], column);
        unrolled<fields>([&](int i) TETFLOW_INLINE_LAMBDA {
          slopes_[field][q].value[i] = slope.value[i];
          unrolled<D>([&](int axis)
                          TETFLOW_INLINE_LAMBDA { slopes_[field][q].gradient[i][axis] = slope.gradient[i][axis]; });
        });
      });
    }
  }

  /// Fills a tile of one column: the rows of `tile_fields` fields at each of `tile_nodes` nodes.
  TETFLOW_INLINE void test(const LinearisedBatch<E, Form>& batch, int field, int first_node, int first_field) {
    Vec<Pack, tile_nodes * tile_fields> sums{};
    const auto for_each_sum = [&](const auto& visit) TETFLOW_INLINE_LAMBDA {
      unrolled<tile_nodes * tile_fields>([&](int k) TETFLOW_INLINE_LAMBDA {
        visit(sums[k], first_node + k / tile_fields, first_field + k % tile_fields);
      });
    };
    for (int q = 0; q < E::samples; ++q) {
      const Integrand<Pack, D>& slope = slopes_[field][q];
      for_each_sum([&](Pack& sum, int row, int i)
                       TETFLOW_INLINE_LAMBDA { sum += batch.shapes(q, i).value[row] * slope.value[i]; });
      unrolled<D>([&](int axis) TETFLOW_INLINE_LAMBDA {
        for_each_sum([&](Pack& sum, int row, int i) TETFLOW_INLINE_LAMBDA {
          sum += batch.shapes(q, i).gradient[row][axis] * slope.gradient[i][axis];
        });
      });
    }
    for_each_sum([&](const Pack& sum, int row, int i)
                     TETFLOW_INLINE_LAMBDA { blocks_[row][field * fields + i] = sum; });
  }

  Integrand<Pack, D> slopes_[fields][E::samples];
  BlockColumn<E> blocks_;
};

template <class E, class Form>
void assemble_jacobian(const Space& space, const NodalInput& input, const Form& form, const Sensitivity& sensitivity,
                       std::span<const Index> slots, BlockMatrix& matrix) {
  constexpr int pairs = E::nodes * E::nodes * lanes;
  // These are too large for the stack.
  const auto linearised = std::make_unique<LinearisedBatch<E, Form>>(form, sensitivity);
  const auto cells =
      std::make_unique<std::conditional_t<E::order == 1, LinearJacobian<E, Form>, QuadraticJacobian<E, Form>>>();
  for (Index batch = 0; batch < space.batches.size(); ++batch) {
    linearised->move_to(space, input, batch);
    cells->add(*linearised, slots.subspan(at(batch, pairs), pairs), matrix);
  }
}

}  // namespace tetflow
