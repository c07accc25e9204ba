#pragma once

#include "tetflow/fem/surface.hpp"
#include "tetflow/mesh/locate.hpp"

namespace tetflow {

/// Evaluates fields at fixed points, each on the rank that holds it.
class Sampler {
 public:
  /// Collective. The space must outlive it.
  Sampler(const Space& space, const Locator& locator, const std::vector<Point>& points)
      : space_(&space), claims_(locator.claim(points)) {}

  /// Collective: the velocity and pressure at each point, on every rank. Outside the mesh they are NaN.
  [[nodiscard]] std::vector<Vec<double, 4>> sample(std::span<const double> field) const;

  /// Those of this rank's points, and zero at the others'.
  [[nodiscard]] std::vector<Vec<double, 4>> local_sample(std::span<const double> field) const;

 private:
  const Space* space_;
  std::vector<Locator::Claim> claims_;
};

}  // namespace tetflow
