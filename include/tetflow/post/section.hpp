#pragma once

#include "tetflow/fem/surface.hpp"
#include "tetflow/post/settings.hpp"

namespace tetflow {

/// Collective: the cut of a plane through the fluid, or a group of interior facets. One that misses the fluid is
/// refused.
std::vector<SurfacePoint> section_points(const Space& space, const SectionSettings& section);

}  // namespace tetflow
