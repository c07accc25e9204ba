#pragma once

#include "tetflow/time/time_history.hpp"

namespace tetflow {

/// The weights of the newest `number` levels in the value at `time` of the polynomial through them.
std::vector<double> value_weights(const std::deque<Level>& levels, int number, double time);

/// The weights of the values at `times` in that polynomial's derivative at the first of them.
std::vector<double> slope_weights(const std::vector<double>& times);

State weighted_sum(const std::deque<Level>& levels, std::span<const double> weights);

/// Collective: how many of the newest `most` levels extrapolate best to `time`. Levels are added for as long as each
/// changes the result less than the one before, so rough or noisy histories get a low degree.
int best_level_count(const StateLayout& layout, const std::deque<Level>& levels, int most, double time);

}  // namespace tetflow
