#pragma once

#include "tetflow/flow/easing.hpp"

namespace tetflow {

/// Collective: whether the loaded flow is so fast, with nothing to hold it back, that its forcing is lost beside it.
/// Its residual then looks small, though there is no solution.
bool has_run_away(const FlowSystem& system);

/// Collective: what to say of a modelled mean flow that enters at a given static pressure, if this one does.
std::optional<std::string> static_inlet_advice(const FlowSystem& system, const State& state);

/// Collective: the error for a solve that has failed, with its cause and what to try. `what` names the solve, and
/// `progress` is that of its continuation, if it had one.
Error diagnose(const FlowSystem& system, const std::string& what, const Outcome& outcome,
               const ContinuationProgress<Easing>& progress);

/// The same where the flow was solved, and its passive fields were not.
Error diagnose_fields(const FlowSystem& system, const std::string& what, const Outcome& outcome);

}  // namespace tetflow
