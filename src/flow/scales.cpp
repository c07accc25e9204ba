#include "tetflow/flow/scales.hpp"

#include <limits>

#include "tetflow/fem/mixed_field.hpp"

namespace tetflow {
namespace {

/// `weights(row)` gives the factors on a node's momentum and continuity equations.
template <class F>
void scale_rows(int dimension, Index rows, const F& weights, const double* in, double* out) {
  const auto scale = [&]<int Fields>() {
    for (Index row = 0; row < rows; ++row) {
      const Vec<double, 2> factors = weights(row);
      const auto scaled = make_vec<Fields>(
          [&](int i) TETFLOW_INLINE_LAMBDA { return factors[i + 1 < Fields ? 0 : 1] * in[at(row, Fields) + i]; });
      unrolled<Fields>([&](int i) TETFLOW_INLINE_LAMBDA { out[at(row, Fields) + i] = scaled[i]; });
    }
  };
  dimension == 3 ? scale.template operator()<4>() : scale.template operator()<3>();
}

}  // namespace

ResidualNorm::ResidualNorm(const Space& space, const Measures& measures, int stages)
    : space_(space), measures_(measures), stages_(stages) {
  // A row is divided by its node's cross-section, so that the small cells of a graded mesh count as much as the
  // large. On an even mesh the norm is then the root mean square of the strong residual.
  nodal_ = norm_weights(space, measures, stages);
  for (const double weight : nodal_) inverse_nodal_.push_back(1 / weight);
}

void ResidualNorm::set_scales(const NormScales& scales, const std::vector<double>& drag) {
  with_drag_.resize(drag.empty() ? 0 : nodal_.size());
  for (Index row = 0; row < count(with_drag_); ++row) {
    // Drag holds the velocity at each node by itself, so it only counts where it outweighs what ties nodes together.
    const double spacing = measures_.spacings[row / stages_];
    const double frequency = scales.inverse_step + scales.transport_speed * measures_.length / (spacing * spacing);
    with_drag_[row] = 1 + drag[row / stages_] / frequency;
  }
  // In a short step a small divergence makes a large pressure.
  constexpr double share_of_length = 0.03;
  momentum_ = 1 / scales.terms;
  continuity_ = momentum_ * (scales.transport_speed + share_of_length * measures_.length * scales.inverse_step);
  // Where the flow is slow in large cells, a tiny divergence may swallow all of it. With this weight the sources add
  // up to at most a hundred times the norm, as a share of the flux.
  constexpr double share_of_flux = 0.01;
  const auto nodes = static_cast<double>(space_.layout().ranges().total());
  per_flux_ = scales.flux > 0 ? share_of_flux * std::sqrt(nodes / stages_) / scales.flux : 0;
}

void ResidualNorm::weigh(std::span<const double> in, double factor, std::span<double> out) const {
  const auto weights = [&](Index row) TETFLOW_INLINE_LAMBDA {
    return factor * Vec<double, 2>{nodal_[row] * momentum_ / terms_of(row), continuity_weight(row)};
  };
  scale_rows(space_.dimension, count(nodal_), weights, in.data(), out.data());
}

void ResidualNorm::unweigh(std::span<const double> in, double factor, std::span<double> out) const {
  const Vec<double, 2> inverses{factor / momentum_, factor / continuity_};
  const double most = per_flux_ > 0 ? factor / per_flux_ : std::numeric_limits<double>::max();
  const auto weights = [&](Index row) TETFLOW_INLINE_LAMBDA {
    return Vec<double, 2>{inverse_nodal_[row] * inverses[0] * terms_of(row),
                          std::min(inverse_nodal_[row] * inverses[1], most)};
  };
  scale_rows(space_.dimension, count(nodal_), weights, in.data(), out.data());
}

double ResidualNorm::local_net_source(std::span<const double> weighted) const {
  double sum = 0;
  for (Index row = stages_ - 1; row < count(nodal_); row += stages_)
    sum += scalar_at(weighted, row, space_.dimension) / continuity_weight(row);
  return sum;
}

double ResidualNorm::rounding_floor(const Scales& scales) const {
  double sum = 0;
  for (Index row = 0; row < count(nodal_); ++row) {
    const double h = measures_.spacings[row / stages_];
    const double frequency = scales.inverse_step + scales.speed / h + 10 * scales.viscosity / (h * h);
    const double acceleration = scales.speed * frequency + scales.pressure / h;
    const double size = measures_.volumes[row / stages_] * acceleration;
    sum +=
        size * size *
        (std::pow(nodal_[row] * momentum_ / terms_of(row), 2) + std::pow(continuity_weight(row) / (frequency * h), 2));
  }
  return 30 * std::numeric_limits<double>::epsilon() * std::sqrt(mpi::sum(sum));
}

}  // namespace tetflow
