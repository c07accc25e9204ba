#pragma once

#include "tetflow/fem/measures.hpp"
#include "tetflow/flow/boundary/boundaries.hpp"

namespace tetflow {

/// Deals with the parts of the domain that have no open boundary. There the pressure has no level, and the
/// equations have a solution only if as much flows in as out.
class PressureLevel {
 public:
  PressureLevel(const Space& space, const Measures& measures, const Boundaries& boundaries);

  [[nodiscard]] bool any_closed() const { return any_closed_; }

  /// The node's part of the domain if that is closed, or else -1.
  [[nodiscard]] int closed_part(Index node) const {
    return closed_[parts_.of_node[node]] != 0 ? parts_.of_node[node] : -1;
  }
  [[nodiscard]] int part(Index node) const { return parts_.of_node[node]; }
  [[nodiscard]] int part_count() const { return parts_.size(); }

  /// Collective: refuses conditions that press fluid into a closed part at any of these times.
  void require_balance(const std::vector<double>& times) const;

  /// The owned nodes at which the solver ties the pressure to its first guess, one in each closed part.
  [[nodiscard]] const std::vector<Index>& anchors() const { return anchors_; }

  /// Collective: for each part, the divergence that takes up the small net flux of interpolated boundary values.
  [[nodiscard]] std::vector<double> spare_divergence(std::span<const double> field) const;

  /// Collective: the mean over each part of a value at each node.
  [[nodiscard]] std::vector<double> means_of(const std::function<double(Index)>& value) const;

  /// Collective: makes the mean pressure of each closed part zero.
  void remove_mean(std::span<double> field) const;

 private:
  /// Collective: turns each rank's share of an integral over each part into the mean.
  [[nodiscard]] std::vector<double> means(std::vector<double> integrals) const;

  const Space& space_;
  const Measures& measures_;
  const Boundaries& boundaries_;
  Components parts_;
  std::vector<int> closed_;
  std::vector<double> volumes_;
  std::vector<Index> anchors_;
  bool any_closed_;
};

}  // namespace tetflow
