#include "tetflow/post/wall_sample.hpp"

namespace tetflow {

std::vector<double> local_sample_with_walls(const Sampler& sampler, const FlowDomain& domain, double time,
                                            const State& state) {
  // A point on a curved wall lies a little off its facet, so the wall's nodes need not have all of the weight.
  constexpr double least_weight = 0.95;
  std::vector<double> samples = sampler.local_sample(state);
  for (int number = 0; number < domain.transported.size(); ++number) {
    const TransportedField& field = domain.transported[number];
    if (std::ranges::none_of(field.settings.conditions, &TransportCondition::wall_function)) continue;
    const std::vector<double> with_walls = field.with_wall_values(time, state);
    std::vector<double> weights_and_jumps;
    for (Index node = 0; node < domain.space.size(); ++node) {
      const Index own = field.embedding.node_in_whole(node);
      const double jump = with_walls[own] - field.in(state)[own];
      weights_and_jumps.insert(weights_and_jumps.end(), {jump != 0 ? 1.0 : 0.0, jump});
    }
    for (Index point = 0; point < count(samples) / sampler.width(); ++point) {
      const double weight = sampler.local_value(point, weights_and_jumps, 2, 0);
      if (weight > least_weight)
        samples[at(point, sampler.width()) + 4 + number] +=
            sampler.local_value(point, weights_and_jumps, 2, 1) / weight;
    }
  }
  return samples;
}

}  // namespace tetflow
