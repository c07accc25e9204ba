#include "tetflow/solver/scales.hpp"

#include <limits>

namespace tetflow {
namespace {

template <int Fields>
void scale_rows(const std::vector<double>& nodal, double momentum, double continuity, const double* in, double* out) {
  for (Index row = 0; row < count(nodal); ++row) {
    const auto scaled = make_vec<Fields>([&](int i) TETFLOW_INLINE_LAMBDA {
      return nodal[row] * (i + 1 < Fields ? momentum : continuity) * in[at(row, Fields) + i];
    });
    unrolled<Fields>([&](int i) TETFLOW_INLINE_LAMBDA { out[at(row, Fields) + i] = scaled[i]; });
  }
}

}  // namespace

ResidualNorm::ResidualNorm(const Space& space, const Measures& measures, int stages)
    : space_(space), measures_(measures), stages_(stages) {
  // A row is divided by its node's cross-section, so that the small cells of a graded mesh count as much as the
  // large. On an even mesh the norm is then the root mean square of the strong residual.
  double widths = 0;
  for (Index node = 0; node < space.owned(); ++node) {
    const double width = space.dimension == 3 ? std::cbrt(measures.volumes[node]) : std::sqrt(measures.volumes[node]);
    widths += width * width;
    nodal_.insert(nodal_.end(), stages, width / measures.volumes[node]);
  }
  const double norm_of_widths = std::sqrt(stages * mpi::sum(widths));
  for (double& weight : nodal_) {
    weight /= norm_of_widths;
    inverse_nodal_.push_back(1 / weight);
  }
}

void ResidualNorm::set_scales(const Scales& scales) {
  // In a short step a small divergence makes a large pressure.
  constexpr double share_of_length = 0.03;
  momentum_ = 1 / scales.acceleration;
  continuity_ = momentum_ * (scales.velocity + share_of_length * measures_.length * scales.inverse_step);
}

void ResidualNorm::weigh(std::span<const double> in, double factor, std::span<double> out) const {
  (space_.dimension == 3 ? scale_rows<4> : scale_rows<3>)(nodal_, factor * momentum_, factor * continuity_, in.data(),
                                                          out.data());
}

void ResidualNorm::unweigh(std::span<const double> in, double factor, std::span<double> out) const {
  (space_.dimension == 3 ? scale_rows<4> : scale_rows<3>)(inverse_nodal_, factor / momentum_, factor / continuity_,
                                                          in.data(), out.data());
}

double ResidualNorm::rounding_floor(const Scales& scales) const {
  double sum = 0;
  for (Index row = 0; row < count(nodal_); ++row) {
    const double h = measures_.spacings[row / stages_];
    const double frequency = scales.inverse_step + scales.speed / h + 10 * scales.viscosity / (h * h);
    const double acceleration = scales.speed * frequency + scales.pressure / h;
    const double size = nodal_[row] * measures_.volumes[row / stages_] * acceleration;
    sum += size * size * (momentum_ * momentum_ + std::pow(continuity_ / (frequency * h), 2));
  }
  return 30 * std::numeric_limits<double>::epsilon() * std::sqrt(mpi::sum(sum));
}

}  // namespace tetflow
