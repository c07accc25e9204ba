#pragma once

#include "tetflow/flow/flow_history.hpp"
#include "tetflow/flow/flow_system.hpp"

namespace tetflow {

/// Tells when a flow has stopped changing, or repeats itself, for good. Every function is collective.
class Settling {
 public:
  /// The system must outlive it.
  explicit Settling(const FlowSystem& system) : system_(system) {}

  /// The largest difference of the transported fields in two states, each as a share of its range.
  using FieldDistance = std::function<double(const State&, const State&)>;

  /// After a step, while the system holds its solution: sets `history.settled` and `history.cycle`.
  void judge(FlowHistory& history, const FieldDistance& distance);

 private:
  [[nodiscard]] bool is_steady(const FlowHistory& history);
  [[nodiscard]] bool fields_are_steady(const FlowHistory& history, const FieldDistance& distance) const;
  [[nodiscard]] bool repeats(FlowHistory& history, const FieldDistance& distance);
  [[nodiscard]] bool circuits_agree(const State& a, const State& b, double tolerance, double speed) const;

  /// Whether the boundary values and forces, from `now` to the end, stay as they are, or with a `period`, as they were
  /// in the last one.
  [[nodiscard]] bool data_stay(double now, std::optional<double> period, double tolerance, double speed);
  [[nodiscard]] bool data_differ(double one, double other, double tolerance, double speed) const;

  [[nodiscard]] bool field_data_differ(double one, double other, double tolerance) const;

  const FlowSystem& system_;
  std::optional<double> next_change_[2];  // of the data: from the present ones, and from the last period's
};

}  // namespace tetflow
