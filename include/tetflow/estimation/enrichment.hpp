#pragma once

#include "tetflow/adjoint/steady_equations.hpp"
#include "tetflow/mesh/refine.hpp"
#include "tetflow/mesh/true_surface.hpp"
#include "tetflow/simulation/problem.hpp"

namespace tetflow {

/// Reads and writes the parts of a state by the cells of the whole mesh. The flow has its velocity and pressure, and a
/// field its value in the pressure's place. Where a part is absent it is zero.
class CellAccess {
 public:
  using Values = Vec<double, 4>;

  /// The domain must outlive it.
  explicit CellAccess(const FlowDomain& domain);

  [[nodiscard]] int parts() const { return count(places_); }
  [[nodiscard]] Values read(const State& state, int part, Index cell, int local) const;
  void write(State& state, int part, Index cell, int local, const Values& values) const;

  const Space& space;

 private:
  std::vector<std::vector<Index>> places_;
};

/// A problem again, on a richer space and the true surface: with quadratic elements in place of linear ones, or on
/// cells of half the size. Each rank has the children of its own cells. Every function is collective.
class Enrichment {
 public:
  /// The first two must outlive it. `shape` is the problem's mesh as a quadratic one. The richer problem starts from
  /// the other's state.
  Enrichment(Problem& problem, const TrueSurface& surface, const Mesh& shape);

  /// The same functions on the richer space, and the interpolant on the poorer.
  [[nodiscard]] State prolong(const State& state) const;
  [[nodiscard]] State interpolate(const State& state) const;
  [[nodiscard]] Index parent(Index cell) const { return cell >> shift_; }
  [[nodiscard]] simplex::Barycentric position_in_parent(Index cell, int local) const {
    return tetflow::position_in_parent(fine.mesh.dimension, children_[cell], local);
  }

  /// One of the cells of a node of the richer space.
  struct Descent {
    Index cell;
    int local;
    simplex::Barycentric in_parent;
  };

  Problem& coarse;
  Problem fine;
  const CellAccess on_coarse, on_fine;
  std::vector<Descent> descents;  // of each node

 private:
  int shift_;
  std::vector<Child> children_;  // each cell as one
};

}  // namespace tetflow
