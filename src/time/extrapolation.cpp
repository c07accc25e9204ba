#include "tetflow/time/extrapolation.hpp"

namespace tetflow {

std::vector<double> value_weights(const std::deque<Level>& levels, int number, double time) {
  std::vector<double> weights(number, 1);
  for (int i = 0; i < number; ++i) {
    for (int j = 0; j < number; ++j)
      weights[i] *= i == j ? 1 : (time - levels[j].time) / (levels[i].time - levels[j].time);
  }
  return weights;
}

std::vector<double> slope_weights(const std::vector<double>& times) {
  std::vector<double> weights(times.size());
  for (int i = 1; i < count(times); ++i) {
    weights[i] = 1 / (times[i] - times[0]);
    for (int j = 1; j < count(times); ++j) weights[i] *= i == j ? 1 : (times[0] - times[j]) / (times[i] - times[j]);
    weights[0] -= weights[i];
  }
  return weights;
}

State weighted_sum(const std::deque<Level>& levels, std::span<const double> weights) {
  State sum;
  const bool has_two = weights.size() > 1;
  combine(sum, weights[0], levels[0].state, has_two ? weights[1] : 0, levels[has_two ? 1 : 0].state);
  for (int i = 2; i < count(weights); ++i) combine(sum, 1, sum, weights[i], levels[i].state);
  return sum;
}

int best_level_count(const StateLayout& layout, const std::deque<Level>& levels, int most, double time) {
  if (most <= 2) return most;
  // A sample of the nodes is enough to choose by.
  constexpr Index stride = 7;
  std::vector<double> changes(most);
  for (int number = 2; number <= most; ++number) {
    std::vector<double> weights = value_weights(levels, number, time);
    const std::vector<double> fewer = value_weights(levels, number - 1, time);
    for (int i = 0; i < number - 1; ++i) weights[i] -= fewer[i];
    for (Index node = 0; node < layout.space.owned(); node += stride) {
      changes[number - 1] += layout.squared_size([&](int component) {
        double change = 0;
        for (int i = 0; i < number; ++i) change += weights[i] * levels[i].state[at(node, layout.width) + component];
        return change;
      });
    }
  }
  mpi::reduce_each<double>(changes, MPI_SUM);
  // What one more level would change estimates the error without it.
  const auto best = static_cast<int>(std::min_element(changes.begin() + 1, changes.end()) - changes.begin());
  return best + 1 == most ? most : best;
}

}  // namespace tetflow
