#pragma once

#include "tetflow/flow/flow_history.hpp"

namespace tetflow {

/// A steady flow at which equations and results are differentiated. The values that backflow brings depend on whole
/// boundaries, so they are unknowns of their own.
struct SteadyPoint {
  [[nodiscard]] State& state() { return history.levels.front().state; }
  [[nodiscard]] const State& state() const { return history.state(); }

  FlowHistory history;
  std::vector<Crossings> crossings;  // of each transported field
};

/// A share of a sum. It depends only on this rank's cells around one node of the whole mesh.
struct Term {
  Index node;
  double value;
};

/// Not collective: this rank's terms of a function, up to a constant. Their nodes must not depend on the point.
using Terms = std::function<std::vector<Term>(const SteadyPoint&)>;

/// A column of the history, in the form that an adjoint needs.
struct Goal {
  Terms terms;
  /// A force or a heat flow is a sum of what the equations leave over where values are given. These are its weights
  /// there, negated, by their places in a state: the adjoint's boundary values.
  std::vector<std::pair<std::size_t, double>> boundary_values;
  /// Of a force: that sum over the cells, which `terms` leave out. Its gradient by the flow is in the Jacobian.
  Terms reactions;
};

/// The flux through a surface of the fluid. Both must outlive the result.
Terms flux_terms(const FlowDomain& domain, const Surface& surface);

}  // namespace tetflow
