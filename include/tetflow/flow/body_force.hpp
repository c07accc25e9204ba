#pragma once

#include "tetflow/flow/flow_domain.hpp"

namespace tetflow {

/// What gravity has beyond a potential's gradient, and the periodic drives, evaluated at the cells' samples ahead of
/// the cell loops.
class BodyForce {
 public:
  /// The domain must outlive it.
  explicit BodyForce(const FlowDomain& domain) : domain_(&domain) {}

  /// Points `model` at the force at this time, which holds until the next call.
  void give_to(CellModel& model, double time, const Potential& potential, std::span<const double> pressure_drops);

  /// Its largest size on this rank.
  [[nodiscard]] double largest() const { return largest_; }

 private:
  void sample(const std::function<Point(const Point&)>& force_at);

  const FlowDomain* domain_;
  std::optional<double> sampled_at_;
  std::vector<Pack> samples_;
  double largest_ = 0;
};

}  // namespace tetflow
