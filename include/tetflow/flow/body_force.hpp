#pragma once

#include "tetflow/flow/cell_kernel.hpp"
#include "tetflow/flow/force_potential.hpp"

namespace tetflow {

/// What a body force has beyond a potential's gradient, evaluated at the cells' samples ahead of the cell loops.
class BodyForce {
 public:
  /// Both must outlive it.
  BodyForce(const Space& space, const VectorExpression& force) : space_(&space), force_(&force) {}

  /// Points `model` at the force at this time, which holds until the next call.
  void give_to(CellModel& model, double time, const Potential& potential);

  /// Its largest size on this rank.
  [[nodiscard]] double largest() const { return largest_; }

 private:
  void sample(double time, const Potential& potential);

  const Space* space_;
  const VectorExpression* force_;
  std::optional<double> sampled_at_;
  std::vector<Pack> samples_;
  double largest_ = 0;
};

}  // namespace tetflow
