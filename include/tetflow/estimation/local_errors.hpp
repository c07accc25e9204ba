#pragma once

#include "tetflow/estimation/enrichment.hpp"

/// Where a goal's error arises. `adjoint` is on the richer space, with its boundary values. Both are collective.
namespace tetflow {

/// For each node of the poorer space, the error that its linear shape function picks out (Richter and Wick, 2015): the
/// residual, weighted by what that space misses of the adjoint, and the errors of the given values and their places.
std::vector<double> errors_at_vertices(const Enrichment& spaces, const State& residual, const State& adjoint);

/// The share of the error that the richer space still has. It is a sixteenth for a smooth flow on quadratic cells, and
/// nearly half at a sharp corner.
double share_left(const Enrichment& spaces, const State& adjoint, const std::vector<double>& at_vertices);

}  // namespace tetflow
