#pragma once

#include "keys.hpp"

namespace tetflow {

/// The sections [estimate], [adapt] and [sensitivity], once the flow's have been read.
void read_goals(Keys& keys, Case& input);

}  // namespace tetflow
