#pragma once

#include "tetflow/flow/body_force.hpp"
#include "tetflow/flow/field_effects.hpp"
#include "tetflow/flow/flow_history.hpp"

namespace tetflow {

/// The flow's terms in some batches at a history's newest level, from whose residual forces and heat flows come.
class LevelModel {
 public:
  /// The domain must outlive it.
  explicit LevelModel(const FlowDomain& domain) : domain_(&domain), force_(domain), effects_(domain) {}

  /// It holds until the next call.
  [[nodiscard]] CellModel at(const FlowHistory& history, const Potential& potential, std::span<const Index> batches) {
    CellModel model = domain_->cell_model();
    model.inverse_step = history.inverse_step;
    model.subscale = history.old_subscale.empty() ? nullptr : history.old_subscale.data();
    force_.give_to(model, history.time(), potential, domain_->pressure_drops(history.state()));
    effects_.follow(model, history.state(), history.time(), 1, batches);
    effects_.give_to(model);
    return model;
  }

  /// The force per unit density that the batches need at each of their nodes to hold the flow.
  [[nodiscard]] std::vector<double> residual(const CellModel& model, const FlowHistory& history,
                                             std::span<const Index> batches) const {
    std::vector<double> rows(domain_->field_size());
    kernel_for(domain_->space, model)
        .add_residual(domain_->space, model, {history.state().data(), history.rate.data()}, batches, rows.data());
    return rows;
  }

 private:
  const FlowDomain* domain_;
  BodyForce force_;
  FieldEffects effects_;
};

}  // namespace tetflow
