#pragma once

#include "tetflow/flow/flow_domain.hpp"
#include "tetflow/post/settings.hpp"

namespace tetflow {

/// A flow's means over time. Without `reynolds_stress`, which has nine entries a node, it is one state alone.
struct MeanFlow {
  State state;
  std::vector<double> reynolds_stress;
};

inline constexpr const char* reynolds_stress_columns = "uu,uv,uw,vv,vw,ww";

/// Collective: for each point, the mean of a Sampler's values over the fluid that `spans` sweep out from it, and then
/// the Reynolds stresses about that mean. Where they meet no fluid, all are NaN.
std::vector<double> average_along(const FlowDomain& domain, const MeanFlow& flow, const std::vector<Point>& points,
                                  const std::vector<Point>& spans);

}  // namespace tetflow
