#pragma once

#include "tetflow/io/study.hpp"
#include "tetflow/post/values.hpp"
#include "tetflow/simulation/simulation.hpp"

namespace tetflow {

/// Picks the results of a case that a convergence study follows, and judges them.
class StudyQuantities {
 public:
  /// Collective: takes what it needs from the coarsest level.
  explicit StudyQuantities(const Simulation& simulation);

  [[nodiscard]] std::vector<StudyQuantity> of(const std::vector<StudyLevel>& levels) const;

 private:
  /// The size that a column may have in a flow with these results. The solver's error is a share of it.
  [[nodiscard]] double largest_flow(const std::string& field, const Row& results) const;
  [[nodiscard]] double size_of(const Column& column, const Row& results) const;
  [[nodiscard]] double stress_size(const Row& results, double speed) const;

  Case input_;
  FluidSettings fluid_;
  double length_;
  std::vector<Column> columns_;
};

}  // namespace tetflow
