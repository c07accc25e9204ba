#pragma once

#include "tetflow/flow/turbulence/turbulence_kernel.hpp"
#include "tetflow/physics/sst.hpp"
#include "tetflow/physics/wall_law.hpp"

namespace tetflow {

/// The flow and the walls at the samples of a batch.
template <class E>
class ShearedBatch {
  static constexpr int D = E::dimension;

 public:
  TETFLOW_INLINE ShearedBatch(const Space& space, const TurbulenceInput& input, Index batch)
      : cells(space, batch),
        flow(cells, cells.template gather<D>(input.flow, D + 1)),
        friction_velocity(input.friction_velocities[batch]),
        has_wall_cell(sum_of_lanes(friction_velocity + 1) > 0),
        viscosity(make_vec<E::samples>([&](int /*q*/) TETFLOW_INLINE_LAMBDA { return Pack{} + input.viscosity; })) {
    if (input.log_factors.empty()) return;
    viscosity = E::at_samples(cells.template gather<1>(input.log_factors.data() + D, D + 1)[0]);
    for (Pack& sample : viscosity.entries) sample = input.viscosity * exponential(sample);
  }

  [[nodiscard]] TETFLOW_INLINE Vec<Pack, E::nodes> gather(const double* field) const {
    return cells.template gather<1>(field, 1)[0];
  }

  [[nodiscard]] TETFLOW_INLINE Matrix<Pack, D> velocity_gradient(int q) const {
    return make_vec<D>([&](int i) TETFLOW_INLINE_LAMBDA { return flow.gradient(i, q); });
  }

  /// `in_wall_cell` in the cells that touch a wall function.
  [[nodiscard]] TETFLOW_INLINE Pack choose(const Pack& in_wall_cell, const Pack& elsewhere) const {
    return where_positive(-friction_velocity, elsewhere, in_wall_cell);
  }

  [[nodiscard]] TETFLOW_INLINE Pack viscosity_of_wall_law(int q, const Pack& distance) const {
    return wall_layer_viscosity(friction_velocity, distance, viscosity[q]);
  }

  const CellBatch<E> cells;
  const SampledFields<E, D> flow;
  const Pack friction_velocity;
  const bool has_wall_cell;
  Vec<Pack, E::samples> viscosity;
};

/// The same with a Reynolds-averaged model's variables.
template <class E, class Model>
class ModelBatch : public ShearedBatch<E> {
  static constexpr int D = E::dimension;
  static constexpr int W = Model::variables;
  static constexpr bool has_omega = std::is_same_v<Model, Sst>;

 public:
  /// The share of the model's own eddy viscosity in a wall cell's shear, beside the wall law's. That law is
  /// Spalart-Allmaras's own, and with it alone SST's k would grow or die in the buffer layer.
  static constexpr double own_share = has_omega ? 0.9 : 0;

  TETFLOW_INLINE ModelBatch(const Space& space, const TurbulenceInput& input, Index batch)
      : ShearedBatch<E>(space, input, batch),
        fields_(this->cells, make_vec<W + (has_omega ? 1 : 0)>([&](int field) TETFLOW_INLINE_LAMBDA {
                  // ω d is what a polynomial follows near a wall, as ω is singular there.
                  return field == 0   ? this->gather(input.values[0])
                         : field == 1 ? this->gather(input.values[1]) + this->gather(input.log_offset_distances)
                                      : this->gather(input.offset_distances);
                })),
        wall_distances_(E::at_samples(this->gather(input.wall_distances))) {
    constexpr double share_of_least = 0.01;  // in a corner the interpolant may dip to zero
    const Vec<Pack, E::nodes> offsets = this->gather(input.offset_distances);
    least_ = offsets[0];
    for (const Pack& offset : offsets.entries) least_ = smaller(least_, offset);
    for (Pack& sample : wall_distances_.entries) sample = larger(sample, share_of_least * least_);
  }

  /// It lacks the half step.
  [[nodiscard]] TETFLOW_INLINE TurbulencePoint<Pack, Pack, D, W> point(int q) const {
    const Matrix<Pack, D> metric = cell_metric<E::order>(this->cells.map(q).metric);
    TurbulencePoint<Pack, Pack, D, W> found{
        make_vec<W>([&](int i) TETFLOW_INLINE_LAMBDA { return fields_.value(i, q); }),
        make_vec<W>([&](int i) TETFLOW_INLINE_LAMBDA { return fields_.gradient(i, q); }),
        Model::shear(this->velocity_gradient(q)),
        {this->viscosity[q], wall_distances_[q], {}, (1.0 / determinant(metric)) * cofactors(metric), {}}};
    Surroundings<Pack, D>& around = found.around;
    if constexpr (has_omega) {
      around.wall_distance = offset_distance(q);
      around.log_distance_gradient = (1.0 / around.wall_distance) * fields_.gradient(W, q);
      found.values[1] -= logarithm(around.wall_distance);
      found.gradients[1] += -around.log_distance_gradient;
    }
    if (!this->has_wall_cell) return found;
    // No polynomial follows the profile there, so the shear is what passes the wall's stress.
    Pack eddy_viscosity = this->viscosity_of_wall_law(q, around.wall_distance);
    if constexpr (has_omega)
      eddy_viscosity += own_share * (larger(found.values[0], Pack{}) * exponential(-found.values[1]) - eddy_viscosity);
    found.shear = this->choose(squared(this->friction_velocity) / (around.viscosity + eddy_viscosity), found.shear);
    return found;
  }

  [[nodiscard]] TETFLOW_INLINE Vec<Pack, W> laplacians(int q) const {
    auto found = make_vec<W>([&](int i) TETFLOW_INLINE_LAMBDA { return fields_.laplacian(i, q); });
    if constexpr (has_omega) {
      const Pack inverse = 1.0 / offset_distance(q);
      found[1] += inverse * (inverse * dot(fields_.gradient(W, q), fields_.gradient(W, q)) - fields_.laplacian(W, q));
    }
    return found;
  }

 private:
  [[nodiscard]] TETFLOW_INLINE Pack offset_distance(int q) const { return larger(fields_.value(W, q), 0.5 * least_); }

  const SampledFields<E, W + (has_omega ? 1 : 0)> fields_;
  Vec<Pack, E::samples> wall_distances_;
  Pack least_;
};

/// Calls `work.operator()<Element, Model>()` for a Reynolds-averaged model.
template <class F>
void dispatch_model(const Space& space, const TurbulenceInput& input, const F& work) {
  dispatch(space, [&]<int D, int K>() {
    input.settings->model == TurbulenceModel::sst ? work.template operator()<Element<D, K>, Sst>()
                                                  : work.template operator()<Element<D, K>, SpalartAllmaras>();
  });
}

}  // namespace tetflow
