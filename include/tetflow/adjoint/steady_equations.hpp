#pragma once

#include "tetflow/flow/flow_solver.hpp"
#include "tetflow/post/goal.hpp"

namespace tetflow {

inline constexpr Index absent = -1;

/// For each node of the whole mesh, where its values start in a state, or `absent`. Part 0 is the flow, and the
/// transported fields follow.
std::vector<Index> places_in_state(const FlowDomain& domain, int part);

/// All equations of a steady flow as one system: the flow's, each transported field's, and one for each periodic flow
/// rate. Its vectors are laid out as states are. A residual or a gradient is zero at the ghosts and where values are
/// given. Unless a function says otherwise, it is collective.
class SteadyEquations {
 public:
  /// The flow, or one field.
  struct Part {
    [[nodiscard]] std::span<double> in(State& state) const { return {state.data() + first, at(space.size(), width)}; }
    [[nodiscard]] std::size_t owned() const { return at(space.owned(), width); }

    const Space& space;
    const Constraints& constraints;
    std::size_t first;
    int width;
  };

  /// A velocity component, the pressure, or a field.
  struct Component {
    int part;
    double size;                // a typical one
    std::vector<Index> places;  // in a state, for each node of the whole mesh
  };

  /// At the solver's newest state, with the given values. The solver must outlive it, and not solve meanwhile.
  explicit SteadyEquations(FlowSolver& solver);

  [[nodiscard]] State residual();
  /// Not collective: writes this rank's share of one part's rows, at the state that the system has now. The fields are
  /// carried by the flow of the last call for the flow's rows.
  void write_local_rows(int part, State& rows);
  /// Gives the system the periodic pressure drops of `point`.
  void follow_pressure_drops();
  /// Turns the ranks' shares of a residual or a gradient into it.
  void collect(State& vector) const;
  /// The same for the gradient of a result, which is measured on a state with its pressure completed.
  void collect_gradient(State& gradient) const;
  /// The value of a residual or a gradient for another vector.
  [[nodiscard]] double product(const State& a, const State& b) const;

  FlowSystem& system;
  SteadyPoint point;
  std::deque<TransportSystem> fields;
  std::vector<Part> parts;  // the flow first
  std::vector<Component> components;
};

}  // namespace tetflow
