#pragma once

#include "tetflow/transport/transported_field.hpp"

namespace tetflow {

/// A limiter's exchange between the free nodes of each cell in which one is out of bounds. What one node loses another
/// gains, and given values take no part, so every balance stays as it is.
class LimiterTerms {
 public:
  /// The arguments must outlive it.
  LimiterTerms(const TransportedField& field, const TransportModel& model, const Limiter& limiter);

  /// On this rank.
  [[nodiscard]] bool acts() const { return !cells_.empty(); }

  void add_residual(std::span<double> rows) const;

  /// `slots` are those of a CellPattern.
  void add_jacobian(double scale, const std::vector<Index>& slots, BlockMatrix& matrix) const;

 private:
  struct Cell {
    Index batch;
    int lane;
    double conductance;  // between two of its nodes, as upwinding would have it
  };

  /// Calls `visit(cell, a, b, flow)` for each ordered pair of free nodes, with the flow from a to b and its slope by a.
  template <class F>
  void for_each_pair(const F& visit) const;
  [[nodiscard]] Index node_of(const Cell& cell, int local) const;

  const TransportedField& field_;
  const double* values_;
  Limiter limiter_;
  std::vector<Cell> cells_;
};

}  // namespace tetflow
