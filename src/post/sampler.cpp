#include "tetflow/post/sampler.hpp"

#include <limits>

namespace tetflow {

std::vector<Vec<double, 4>> Sampler::local_sample(std::span<const double> field) const {
  std::vector<Vec<double, 4>> values(claims_.size());
  for (Index i = 0; i < count(claims_); ++i) {
    if (!claims_[i].found) std::ranges::fill(values[i].entries, std::numeric_limits<double>::quiet_NaN());
    if (const std::optional<Location>& here = claims_[i].mine) {
      const FieldPoint<double, 3> flow =
          field_at(*space_, field, here->cell, CellPoint(space_->mesh, here->cell, here->position));
      values[i] = append(flow.vector, flow.scalar);
    }
  }
  return values;
}

std::vector<Vec<double, 4>> Sampler::sample(std::span<const double> field) const {
  std::vector<Vec<double, 4>> values = local_sample(field);
  mpi::reduce_each(std::span(reinterpret_cast<double*>(values.data()), 4 * values.size()), MPI_SUM);
  return values;
}

}  // namespace tetflow
