#pragma once

#include "tetflow/solver/flow_history.hpp"
#include "tetflow/solver/settings.hpp"

namespace tetflow {

/// Whether `time` has reached `target`, up to rounding in steps of this size.
inline bool reached(double time, double target, double step) { return time >= target - 1e-6 * step; }

/// The end of the next step of fixed size. The last one is cut short to meet `time.end`.
double next_fixed_time(const TimeSettings& time, FlowHistory& history);

/// The end of a step of about `wanted` from `now`, such that `target` is met with no sliver of a step.
double next_time_towards(double now, double wanted, double target);

/// The factor for the next step, after one whose error was this share of what is allowed.
double step_factor(double relative_error, int order);

}  // namespace tetflow
