#pragma once

#include <optional>
#include <vector>

namespace tetflow {

struct SignalStatistics {
  double mean = 0;
  double amplitude = 0;             // half the distance from the lowest value to the highest
  std::optional<double> frequency;  // of the strongest oscillation, if the window holds a whole one
};

/// Of a signal that is linear between its samples, from the time `from` on. Gives nothing if no time is left.
std::optional<SignalStatistics> analyse_signal(const std::vector<double>& times, const std::vector<double>& values,
                                               double from);

}  // namespace tetflow
