#pragma once

#include "tetflow/adjoint/adjoint.hpp"
#include "tetflow/estimation/enrichment.hpp"

namespace tetflow {

struct ErrorEstimate {
  double value;
  double error;                    // the true value less that
  double spread;                   // the sum of the sizes of the local errors, which partly cancel
  std::vector<double> by_cells;    // they add up to the error
  std::vector<double> indicators;  // of each edge of each cell; they add up to the spread
};

/// The dual-weighted residual (Becker and Rannacher, 2001), with the adjoint solved on a richer space. There the value
/// is J − z·R to first order, for the present flow and the richer space's own J and R. So the estimate holds the errors
/// of the stabilisation, the boundary values, the geometry and the solver too. Every function is collective.
class ErrorEstimator {
 public:
  /// For a problem that has been solved. The arguments are as an Enrichment has them.
  ErrorEstimator(Problem& problem, const TrueSurface& surface, const Mesh& shape);

  [[nodiscard]] ErrorEstimate estimate(const std::string& column);

 private:
  Enrichment spaces_;
  SteadyEquations equations_;
  const State residual_;
  Adjoint adjoint_;
};

}  // namespace tetflow
