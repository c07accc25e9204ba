#include "tetflow/flow/force_potential.hpp"

#include "tetflow/mesh/geometry.hpp"

namespace tetflow {
namespace {

using Tensor = Matrix<double, 3>;

struct ForceSample {
  double volume;
  Point position, force;
};

template <class F>
auto volume_sum(const std::vector<ForceSample>& samples, const F& term) {
  decltype(term(samples[0])) sum{};
  for (const ForceSample& sample : samples) sum += sample.volume * term(sample);
  return mpi::sum_entries(sum);
}

}  // namespace

Tensor across_periods(const Space& space) {
  Tensor across = isotropic<3>(1.0);
  const double rounding = 1e-6 * BoundingBox::around(space.mesh.points).over_ranks().diagonal();
  for (int direction = 0; direction < space.dimension; ++direction) {
    Point longest{};
    for (Index point = 0; point < count(space.mesh.points); ++point) {
      const Point period = across * (space.mesh.points[point] - space.positions[space.node_of_point[point]]);
      if (dot(period, period) > dot(longest, longest)) longest = period;
    }
    const double length = mpi::max(norm(longest));
    if (length <= rounding) break;
    mpi::broadcast(longest, mpi::min(norm(longest) == length ? mpi::rank() : mpi::size()));
    across = across - (1 / dot(longest, longest)) * outer(longest, longest);
  }
  return across;
}

Potential fit_potential(const Mesh& mesh, const Tensor& across, const VectorExpression& force, double time) {
  if (!force.varies_in_space()) {
    const Point uniform = across * force(Point{}, time);
    if (uniform == Point{}) return {};
    const BoundingBox box = BoundingBox::around(mesh.points).over_ranks();
    return {0.5 * (box.lower + box.upper), uniform};
  }
  std::vector<ForceSample> samples;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const Point centre = cell_centre(mesh, cell);
    samples.push_back(
        {straight_volume(mesh.points, mesh.cell(cell), mesh.dimension), centre, across * force(centre, time)});
  }
  const double volume = volume_sum(samples, [](const ForceSample&) { return 1.0; });
  const Potential mean{(1 / volume) * volume_sum(samples, [](const ForceSample& s) { return s.position; }),
                       (1 / volume) * volume_sum(samples, [](const ForceSample& s) { return s.force; }),
                       {},
                       false};
  if (!std::isfinite(norm(mean.slope))) return {.is_whole_force = false};

  // Least squares for the force's gradient, of which a potential has only the symmetric part.
  Tensor spread = volume_sum(
      samples, [&](const ForceSample& s) { return outer(s.position - mean.centre, s.position - mean.centre); });
  if (mesh.dimension == 2) spread[2][2] = trace(spread);
  const Tensor gradient =
      volume_sum(samples, [&](const ForceSample& s) { return outer(s.force - mean.slope, s.position - mean.centre); }) *
      ((1 / determinant(spread)) * cofactors(spread));
  const Potential quadratic{mean.centre, mean.slope, 0.5 * (across * (gradient + transpose(gradient)) * across)};
  const auto misfit = [&](const Potential& potential) {
    return std::sqrt(volume_sum(samples, [&](const ForceSample& s) {
      const Point rest = s.force - potential.gradient(s.position);
      return dot(rest, rest);
    }));
  };
  // Linear elements would feel a quadratic that the true pressure does not have.
  constexpr double next_to_nothing = 0.01;
  const double of_mean = misfit(mean);
  if (misfit(quadratic) <= next_to_nothing * of_mean) return quadratic;
  return {mean.centre, mean.slope, {}, of_mean <= next_to_nothing * misfit({})};
}

}  // namespace tetflow
