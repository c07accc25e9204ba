#pragma once

#include "tetflow/adjoint/transposed_system.hpp"
#include "tetflow/post/monitors.hpp"

namespace tetflow {

/// Collective: the value of a column at the newest level.
double column_value(const Monitors& monitors, const FlowHistory& history, const std::string& column);

/// The discrete adjoint of a steady flow: for a column J, the z for which J − z·R does not change with the unknowns.
///
/// A periodic pressure drop and a value that backflow brings each depend on a whole boundary. They border the nodal
/// system, and are eliminated at the cost of one more solve each. Every function is collective.
class Adjoint {
 public:
  struct Solution {
    State multipliers;  // z, with its ghosts
    Goal goal;
  };

  /// The first two must outlive it. `tolerance` is that of the linear solves.
  Adjoint(SteadyEquations& equations, const Monitors& monitors, Precision precision, double tolerance);

  /// The column must have a goal.
  [[nodiscard]] Solution solve(const std::string& column);
  [[nodiscard]] GlobalId iterations() const { return earlier_iterations_ + (system_ ? system_->iterations : 0); }

 private:
  /// A global unknown s, with its equation G = 0.
  struct Border {
    double* unknown;  // in the equations' point
    double size;
    bool is_pressure_drop;
    Terms equation;
    State column, response;  // ∂R/∂s, and A⁻ᵀ ∇G
  };

  void prepare(bool with_fields);
  void find_borders(bool with_fields);
  /// The change of `evaluate()` with a border's unknown.
  template <class F>
  [[nodiscard]] State slope_by(const Border& border, const F& evaluate);
  [[nodiscard]] double sum_of(const Terms& terms) const;

  SteadyEquations& equations_;
  const Monitors& monitors_;
  Precision precision_;
  double tolerance_;
  const Graph graph_;
  std::optional<TransposedSystem> system_;
  std::vector<Border> borders_;
  std::vector<double> schur_complement_;
  GlobalId earlier_iterations_ = 0;
};

}  // namespace tetflow
