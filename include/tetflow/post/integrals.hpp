#pragma once

#include "tetflow/flow/flow_domain.hpp"
#include "tetflow/post/settings.hpp"
#include "tetflow/post/values.hpp"

namespace tetflow {

/// Collective: adds the relative L2 errors to `row`.
void add_errors(const FlowDomain& domain, const State& state, double time, const ExactSettings& exact, Row& row);

}  // namespace tetflow
