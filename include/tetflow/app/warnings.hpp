#pragma once

#include "tetflow/app/estimate.hpp"
#include "tetflow/io/history.hpp"

/// Valid input that is likely a slip, and results that are likely wrong. Every function is collective.
namespace tetflow {

/// Warns of what can be known before the solve.
void warn_of_slips(const Problem& problem, const Estimate& estimate);

/// Warns of what only the results show, from rank 0's `history`. It is a solver error if much mass goes missing.
void review_results(const Problem& problem, const HistoryTable& history);

/// The parts of those two for the temperature and the scalars.
void warn_of_field_slips(const Problem& problem);
void review_fields(const Problem& problem);

inline const char* coarse_mesh_advice(const FlowSettings& flow) {
  return flow.discretization.order() == 1 ? "Choose discretization.elements = \"P2-P2\", or refine the mesh."
                                          : "Refine the mesh.";
}

/// Of a turbulent flow with no model, and of a laminar one with one.
void warn_of_regime(const FlowSystem& system, const Reynolds& reynolds);

/// Of a wall whose y⁺ does not suit its treatment, by more than this factor.
void warn_of_y_plus(const FlowSettings& flow, const BoundarySettings& wall, double y_plus, double margin = 1);

/// Those two, from the results. `mean_of` gives a column's mean over the later part of the history, on rank 0.
void review_turbulence(const Problem& problem, const std::function<double(const std::string&)>& mean_of);

/// The fluxes through the boundaries that fluid may pass.
struct MassBalance {
  double inflow = 0, outflow = 0;

  void add(double flux) { (flux < 0 ? inflow : outflow) += std::abs(flux); }
  [[nodiscard]] double throughflow() const { return std::max(inflow, outflow); }
};

inline bool may_pass_fluid(BoundaryType type) {
  return is_open(type) || type == BoundaryType::velocity || type == BoundaryType::flow_rate;
}

}  // namespace tetflow
