#pragma once

#include "tetflow/estimation/enrichment.hpp"

namespace tetflow {

/// Where a goal's error arises. Every function is collective.
class LocalErrors {
 public:
  /// The residual and the adjoint, with its boundary values, are on the richer space. All three must outlive it.
  LocalErrors(const Enrichment& spaces, const State& residual, const State& adjoint);

  /// For each node of the poorer space, the error that its linear shape function picks out (Richter and Wick, 2015):
  /// the residual, weighted by what that space misses of the adjoint, and the errors of the given values and their
  /// places.
  [[nodiscard]] const std::vector<double>& at_vertices() const { return at_vertices_; }
  /// For each edge of each cell of the poorer mesh, its share in that cell's error. Edges count by their length, and by
  /// what the space misses of the adjoint along them, so that thin cells are split across.
  [[nodiscard]] std::vector<double> shares_of_edges() const;
  /// The share of the error that the richer space still has: next to none in a smooth flow, and up to half at a corner.
  [[nodiscard]] double share_left() const;

 private:
  /// The largest of the weighted parts of a sum of values at nodes of a cell. The pressure does not count.
  [[nodiscard]] double size_of(const State& state, Index cell, std::initializer_list<std::pair<int, double>> sum) const;

  const Enrichment& spaces_;
  const State& adjoint_;
  State missed_;
  std::vector<double> weights_;  // of each part: the size of its residual
  std::vector<double> at_vertices_;
};

}  // namespace tetflow
