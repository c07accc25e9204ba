#pragma once

#include <deque>
#include <optional>

#include "tetflow/physics/viscosity.hpp"
#include "tetflow/solver/scales.hpp"
#include "tetflow/solver/step_equations.hpp"

namespace tetflow {

struct Level {
  double time = 0;
  State state;
};

/// How far Newton's method has come on one set of equations.
struct NewtonProgress {
  std::optional<Scales> scales;  // of the norm
  std::vector<double> residuals;
  std::optional<double> error_per_residual;
  int iterations = 0;
  int escalations = 0;  // of the preconditioner
};

/// How far a continuation has come.
struct ContinuationProgress {
  int attempts = 0;
  Easing easing;                 // of the equations that are being solved
  std::optional<Easing> solved;  // of the last ones that were
  std::vector<State> fallback;   // their solution at each stage, or else the first guess
  double ratio = 0;              // by which the easing is to shrink next
  NewtonProgress newton;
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
  ContinuationProgress continuation;  // of a steady solve that is on its way
  double numerical_dissipation = 0;   // of the newest level
  bool settled = false;               // the flow has stopped changing, or repeats itself

  [[nodiscard]] double time() const { return levels.front().time; }
  [[nodiscard]] const State& state() const { return levels.front().state; }
};

}  // namespace tetflow
