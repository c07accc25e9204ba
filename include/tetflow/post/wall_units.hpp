#pragma once

#include "tetflow/post/values.hpp"
#include "tetflow/post/wall_shear.hpp"

namespace tetflow {

/// y⁺ of the first nodes off the walls, from the wall's shear stress. Every function is collective.
class WallUnits {
 public:
  /// The domain must outlive it.
  explicit WallUnits(const FlowDomain& domain);

  /// It is zero away from the walls.
  [[nodiscard]] std::vector<double> at_nodes(const FlowHistory& history) const;

  /// Appends each wall's mean and largest.
  void measure(const FlowHistory& history, std::vector<Column>& row) const;

 private:
  const FlowDomain& domain_;
  WallShear shear_;
  std::vector<const Boundary*> walls_;
  std::vector<double> heights_;
};

}  // namespace tetflow
