#pragma once

#include <deque>
#include <optional>

#include "tetflow/solver/step_equations.hpp"

namespace tetflow {

struct Level {
  double time = 0;
  State state;
};

/// Everything that the next step depends on, and so what a checkpoint holds of the solver.
struct FlowHistory {
  GlobalId step = 0;
  std::deque<Level> levels;    // the ends of the last steps, newest first
  State rate;                  // the derivative in time at the newest, as the scheme has it
  std::optional<Level> stage;  // the last solution inside a step, of the schemes that solve there
  std::optional<Level> cycle;  // at the last multiple of the period
  std::vector<Pack> subscale;

  // Fixed steps are counted from where their size was last set, so rounding does not add up.
  double step_size = 0;
  double origin_time = 0;
  GlobalId origin_step = 0;

  double proposed_step = 0;  // of the error control
  double largest_speed = 0;
  double viscosity_factor = 1;  // above 1 while a steady solve is on its way by continuation
  bool settled = false;         // the flow has stopped changing, or repeats itself

  [[nodiscard]] double time() const { return levels.front().time; }
  [[nodiscard]] const State& state() const { return levels.front().state; }
};

}  // namespace tetflow
