#pragma once

#include "tetflow/flow/body_force.hpp"
#include "tetflow/flow/boundary/circuits.hpp"
#include "tetflow/flow/boundary/facet_terms.hpp"
#include "tetflow/flow/field_effects.hpp"
#include "tetflow/flow/scales.hpp"
#include "tetflow/transport/transport_system.hpp"

namespace tetflow {

/// The residual of one step, or of a steady flow, on a domain. The unknowns are the owned nodes' fields, with the
/// stages of one node side by side. Every function is collective.
class FlowSystem : public FlowDomain {
 public:
  FlowSystem(const Embedding& fluid, const FlowSettings& flow);

  /// Poses the equations, and loads their guess. `subscale` is that of the last step, or empty, and must live until the
  /// next call.
  void pose(StepEquations equations, const std::vector<Pack>& subscale);
  void ease(const Easing& easing);
  [[nodiscard]] const Easing& easing() const { return model_.easing; }

  /// Switches off, or on again, all that the transported fields do to the flow.
  void decouple(bool is_off);

  /// Takes notice of new values of the transported fields in the states.
  void follow_fields();
  [[nodiscard]] const FieldEffects& effects(int stage) const { return stage_data_[stage].effects; }

  /// The fields' systems keep their parts of it.
  [[nodiscard]] PosedStep& posed() { return posed_; }
  [[nodiscard]] const StepEquations& equations() const { return equations_; }

  [[nodiscard]] std::size_t unknowns() const { return at(space.owned(), stages * mixed_width(space)); }
  void write_guess(std::span<double> x) const;
  void write_unknowns(const std::vector<State>& states, std::span<double> x) const;

  /// Makes `x` the point at which all that follows is evaluated.
  void load(std::span<const double> x);
  [[nodiscard]] bool has_loaded(std::span<const double> x) const;
  [[nodiscard]] const State& state(int stage) const { return states_[stage]; }
  [[nodiscard]] const std::vector<State>& states() const { return states_; }

  /// Its by-products are the subscale, the dissipation, and what carries the transported fields.
  void residual(std::span<double> out, bool with_by_products = true);
  void ensure_residual();
  /// Not collective: what this rank's cells add to the rows of the first stage, ghosts included, with no constraints.
  [[nodiscard]] std::span<const double> local_residual();
  [[nodiscard]] Scales measure() const;

  /// The stabilisation's share in the dissipation of kinetic energy, at the last stage.
  [[nodiscard]] double numerical_dissipation();

  /// Moves the last step's subscale on to this one's, and the last one's to `old`, if any. It is empty where the method
  /// keeps none.
  void take_subscale(std::vector<Pack>& subscale, std::vector<Pack>* old);

  /// The terms in the cells at one stage.
  [[nodiscard]] CellModel model_at(int stage) const;

  [[nodiscard]] WallFlow wall_flow(int stage) const {
    return {states_[stage], equations_.stages[stage].time, model_.viscosity_at(0.0), model_at(stage).log_factors};
  }

  /// The factor on every assembled matrix, which keeps its entries within single precision in any units.
  [[nodiscard]] double matrix_scale() const { return matrix_scale_; }

  const int stages;
  Circuits circuits;

 private:
  friend class FlowMatrices;  // which linearises these terms

  /// What one stage's equations take from the state at one stage.
  struct Contribution {
    int equation, stage;
    CellModel model;
  };
  [[nodiscard]] std::vector<Contribution> contributions() const;
  [[nodiscard]] std::size_t unknown(Index node, int stage) const {
    return at(node * stages + stage, mixed_width(space));
  }
  [[nodiscard]] double anchor_strength(Index node) const;
  void copy_nodes(const double* from, int from_stages, double* to, int to_stages) const;
  void choose_row_scales();
  void assemble_local_rows(bool with_by_products);
  void add_closed_domain_terms(int stage, std::span<double> residual) const;

  FacetTerms facet_terms_;
  std::vector<Index> all_batches_;
  CellModel model_;

  struct StageData {
    BodyForce force;
    FieldEffects effects;
    CellModel model;
    FacetTerms::Data facets;
    std::vector<double> spare_divergence;
    std::vector<double> residual;
  };
  PosedStep posed_;
  StepEquations& equations_ = posed_.equations;
  std::vector<State>& states_ = posed_.states;
  std::vector<State>& rates_ = posed_.rates;
  std::vector<StageData> stage_data_;
  bool has_active_fields_;
  bool is_decoupled_ = false;
  std::vector<double> loaded_;
  std::vector<Pack> next_subscale_;
  Dissipation dissipation_;
  bool residual_is_current_ = false;  // and so the two above

  /// Over all ranks, at the loaded point. It is asked for several times in a step.
  struct Measured {
    Scales scales;
    Vec<double, 2> dissipation;
  };
  mutable std::optional<Measured> measured_;

  // These are set once, from the first equations. They change how the equations are written, not their solution.
  double matrix_scale_ = 0;
  double reference_velocity_ = 0;
  std::vector<double> held_diagonal_;
};

}  // namespace tetflow
