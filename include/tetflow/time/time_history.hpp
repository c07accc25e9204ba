#pragma once

#include <deque>
#include <optional>

#include "tetflow/fem/space.hpp"
#include "tetflow/time/step_equations.hpp"

namespace tetflow {

struct Level {
  double time = 0;
  State state;
};

/// Everything that the next step depends on.
struct TimeHistory {
  GlobalId step = 0;
  std::deque<Level> levels;      // the ends of the last steps, newest first
  State rate;                    // the derivative in time at the newest, as the scheme has it
  std::optional<Level> stage;    // the last solution inside a step, of the schemes that solve there
  std::vector<Pack> cell_state;  // what the equation carries from step to step within the cells

  // Fixed steps are counted from where their size was last set, so rounding does not add up.
  double step_size = 0;
  double origin_time = 0;
  GlobalId origin_step = 0;

  double proposed_step = 0;      // of the error control
  double largest_magnitude = 0;  // of the solution so far

  [[nodiscard]] double time() const { return levels.front().time; }
  [[nodiscard]] const State& state() const { return levels.front().state; }
};

/// How a state's nodal field is laid out.
struct StateLayout {
  const Space& space;
  int width;
  std::optional<int> algebraic;  // the component that has no equation in time, such as a pressure
  int algebraic_globals = 0;     // how many of the values that end a state have none either
  std::size_t first = 0;         // where the field starts in a state

  /// Of the other components at a node, which `component(i)` gives.
  template <class F>
  [[nodiscard]] double squared_size(const F& component) const {
    double sum = 0;
    for (int i = 0; i < width; ++i) {
      if (i != algebraic) sum += std::pow(component(i), 2);
    }
    return sum;
  }

  /// Collective: the largest size at a node, of a state and of the difference of two.
  [[nodiscard]] double magnitude(std::span<const double> state) const;
  [[nodiscard]] double distance(std::span<const double> a, std::span<const double> b) const;
};

}  // namespace tetflow
