#pragma once

#include "tetflow/adjoint/steady_equations.hpp"

/// Derivatives by coloured finite differences (Curtis, Powell and Reid, 1974), so that no term is written a second
/// time. Nodes of one colour share no neighbour, and one evaluation serves them all. Each rank works on its own cells.
namespace tetflow {

/// The step for an unknown of this size: a power of two, so that adding it is exact.
double difference_step(double size);

/// Collective: the gradient by the nodal unknowns, from this part on. `graph` is that of the whole space.
State gradient_of(const Terms& terms, SteadyEquations& equations, const Graph& graph, int first_part = 0);

/// The Jacobian without each part's own matrix: what the flow does to the fields, they to the flow, and they to each
/// other.
class CouplingBlocks {
 public:
  /// Both must outlive it.
  CouplingBlocks(SteadyEquations& equations, const Graph& graph);

  /// Adds this rank's share of the transpose's product with `in`, whose ghosts must be up to date.
  void add_transposed(const State& in, State& out) const;

 private:
  struct Block {
    const SteadyEquations::Component *row, *column;
    std::vector<double> entries;  // of each node's column, in the graph's order
  };

  void add_column(const SteadyEquations::Component& column, const Buckets<Index>& colours);

  SteadyEquations& equations_;
  const Graph& graph_;
  std::vector<Block> blocks_;
};

}  // namespace tetflow
