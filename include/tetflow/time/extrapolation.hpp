#pragma once

#include "tetflow/time/time_history.hpp"

namespace tetflow {

inline constexpr int kept_levels = 7;  // more gain little, and each is in the checkpoint

/// The weights of the newest `number` levels in the value at `time` of the polynomial through them.
std::vector<double> value_weights(const std::deque<Level>& levels, int number, double time, int first = 0);

/// The weights of the values at `times` in that polynomial's derivative at the first of them.
std::vector<double> slope_weights(const std::vector<double>& times);

State weighted_sum(const std::deque<Level>& levels, std::span<const double> weights);

/// Collective: the weights of a first guess at `time` from up to `most` levels. It is a polynomial through them, whose
/// terms are scaled as would have suited the last step best. That damps those that are only the solver's noise, and
/// follows an oscillation better than any polynomial.
std::vector<double> guess_weights(const StateLayout& layout, const std::deque<Level>& levels, int most, double time);

}  // namespace tetflow
