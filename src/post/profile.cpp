#include "tetflow/post/profile.hpp"

#include <numbers>

#include "tetflow/post/sampler.hpp"

namespace tetflow {
namespace {

/// A Fibonacci lattice, which is even in both directions and falls in step with no mesh.
std::vector<Point> offsets_within(const std::vector<Point>& spans) {
  const int number = spans.size() == 1 ? 233 : 1597;
  std::vector<Point> offsets;
  offsets.reserve(number);
  for (int i = 0; i < number; ++i) {
    offsets.push_back(((i + 0.5) / number) * spans[0]);
    if (spans.size() > 1) offsets.back() += std::fmod((i + 0.5) * std::numbers::phi, 1.0) * spans[1];
  }
  return offsets;
}

}  // namespace

std::vector<double> average_along(const FlowDomain& domain, const MeanFlow& flow, const std::vector<Point>& points,
                                  const std::vector<Point>& spans) {
  const std::vector<Point> offsets = offsets_within(spans);
  std::vector<Point> swept;
  for (const Point& point : points) {
    for (const Point& offset : offsets) swept.push_back(point + offset);
  }
  const Sampler sampler(domain, swept);
  const int width = sampler.width();
  const std::vector<double> values = sampler.local_sample(flow.state);
  std::vector<double> all;
  for (Index p = 0; p < count(points); ++p) {
    std::vector<double> sums(width);
    Matrix<double, 3> products{};
    double found = 0;
    for (Index i = p * count(offsets); i < (p + 1) * count(offsets); ++i) {
      if (!sampler.is_in_fluid(i)) continue;
      ++found;
      const double* own = &values[at(i, width)];
      std::ranges::transform(sums, std::span(own, width), sums.begin(), std::plus());
      for (int k = 0; k < 9; ++k)
        products[k / 3][k % 3] +=
            own[k / 3] * own[k % 3] +
            (flow.reynolds_stress.empty() ? 0 : sampler.local_value(i, flow.reynolds_stress, 9, k));
    }
    mpi::reduce_each<double>(sums, MPI_SUM);
    products = mpi::sum_entries(products);
    const double share = found > 0 ? 1 / found : std::numeric_limits<double>::quiet_NaN();
    for (double& sum : sums) all.push_back(sum *= share);
    for (int i = 0; i < 3; ++i) {
      for (int j = i; j < 3; ++j) {
        const double stress = share * products[i][j] - sums[i] * sums[j];
        all.push_back(i == j && stress < 0 ? 0 : stress);  // beside a wall the interpolant may dip below zero
      }
    }
  }
  return all;
}

}  // namespace tetflow
