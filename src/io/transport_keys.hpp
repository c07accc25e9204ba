#pragma once

#include "keys.hpp"

/// The keys of heat, scalars and regions.
namespace tetflow {

/// [heat] and each [scalar.NAME], after [fluid].
void read_transported(Keys& keys, FlowSettings& flow);

/// Within [initial].
void read_initial_temperature(Keys& keys, FlowSettings& flow);

/// Within [boundary.NAME]: gives each transported field its condition there.
void read_transport_conditions(Keys& keys, const BoundarySettings& boundary, FlowSettings& flow);

RegionSettings read_region(Keys& keys, const Named& named, const FlowSettings& flow);

}  // namespace tetflow
