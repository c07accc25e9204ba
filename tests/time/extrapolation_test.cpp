#include "tetflow/time/extrapolation.hpp"

#include "support.hpp"
#include "tetflow/common/hash.hpp"

namespace tetflow {
namespace {

/// The errors of the first guess and of the polynomial through the same levels, for a field `value(node, time)`.
template <class F>
std::pair<double, double> errors_of(const F& value) {
  const Mesh mesh = box_mesh(2, 40, 1);
  const Space space(mesh);
  const StateLayout layout{space, 1};
  const auto level_at = [&](double time) {
    Level level{time};
    for (Index node = 0; node < space.size(); ++node) level.state.push_back(value(space.ids[node], time));
    return level;
  };
  std::deque<Level> levels;
  for (int step = 0; step < kept_levels; ++step) levels.push_front(level_at(step));
  const auto error = [&](const std::vector<double>& weights) {
    return layout.distance(weighted_sum(levels, weights), level_at(kept_levels).state);
  };
  return {error(guess_weights(layout, levels, kept_levels, kept_levels)),
          error(value_weights(levels, kept_levels - 1, kept_levels))};
}

TEST(ParallelFirstGuess, IsExactForAPolynomial) {
  EXPECT_LT(errors_of([](GlobalId id, double t) { return std::pow(0.1 * t + std::sin(id), 3); }).first, 1e-11);
  EXPECT_LT(errors_of([](GlobalId /*id*/, double /*t*/) { return 1; }).first, 1e-13);
}

TEST(ParallelFirstGuess, FollowsAWaveFarBetterThanAPolynomial) {
  const auto [fitted, plain] = errors_of([](GlobalId id, double t) { return std::sin(0.5 * t + id); });
  EXPECT_LT(fitted, plain / 30);
}

TEST(ParallelFirstGuess, StaysNearAfterAJumpFromRest) {
  for (const double noise : {0.0, 1e-12}) {
    const auto jump = [&](GlobalId id, double t) {
      return t < kept_levels - 1 ? noise * std::sin(id * t) : 1 + std::cos(id) / 2;
    };
    EXPECT_LT(errors_of(jump).first, 1.6) << noise;
  }
}

TEST(ParallelFirstGuess, DoesNotAmplifyNoise) {
  const auto [fitted, plain] = errors_of([](GlobalId id, double t) {
    return 1e-6 * static_cast<double>(mix(mix(id) + static_cast<std::uint64_t>(t)) % 1000);
  });
  EXPECT_LT(fitted, plain / 5);
}

}  // namespace
}  // namespace tetflow
