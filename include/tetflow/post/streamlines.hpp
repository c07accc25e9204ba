#pragma once

#include "tetflow/post/sampler.hpp"
#include "tetflow/post/settings.hpp"

namespace tetflow {

struct StreamPoint {
  Index line;
  double time;
  Point position;
  GlobalId copy;  // it changes where the line crosses a periodic boundary
};

/// Collective: follows the velocity from each seed by the classical Runge-Kutta method, across ranks and periods, until
/// the time is up or the line leaves the domain. Rank 0 gets the points, ordered by line and time.
std::vector<StreamPoint> trace_streamlines(const Space& space, const Locator& locator, std::span<const double> field,
                                           const StreamlineSettings& settings);

}  // namespace tetflow
