#pragma once

#include "tetflow/flow/flow_domain.hpp"
#include "tetflow/mesh/locate.hpp"
#include "tetflow/post/goal.hpp"

namespace tetflow {

/// Evaluates a state at fixed points, each on the rank that holds it. Outside the mesh all values are NaN. In a solid
/// all but the temperature are zero.
class Sampler {
 public:
  /// Collective. The domain must outlive it.
  Sampler(const FlowDomain& domain, const std::vector<Point>& points);

  /// The values of a point: three of the velocity, the pressure, and the transported fields.
  [[nodiscard]] int width() const { return 4 + domain_->transported.size(); }

  /// Those of this rank's points, and zero at the others'. Their sum over the ranks is the sample.
  [[nodiscard]] std::vector<double> local_sample(const State& state) const;

  /// The same for a scalar on the nodes of the fluid, which is zero where there is none.
  [[nodiscard]] double local_value(Index point, std::span<const double> values, int width = 1, int component = 0) const;

  /// One of a point's values. The sampler must outlive it.
  [[nodiscard]] Goal goal(Index point, int value) const;
  [[nodiscard]] bool is_in_fluid(Index point) const { return in_fluid_[point].found; }

 private:
  const FlowDomain* domain_;
  std::vector<Locator::Claim> in_fluid_, in_whole_;
};

}  // namespace tetflow
