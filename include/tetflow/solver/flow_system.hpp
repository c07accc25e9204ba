#pragma once

#include "tetflow/solver/body_force.hpp"
#include "tetflow/solver/circuits.hpp"
#include "tetflow/solver/facet_terms.hpp"
#include "tetflow/solver/flow_matrices.hpp"
#include "tetflow/solver/reference_pressure.hpp"
#include "tetflow/solver/scales.hpp"

namespace tetflow {

/// The discrete equations of one step, or of a steady flow, on a space. The unknowns are the owned nodes' fields, with
/// the stages of one node side by side. The pressure is the reduced one. Every function is collective.
class FlowSystem {
 public:
  /// The space must outlive the system.
  FlowSystem(const Space& nodes, FlowSettings flow, int stage_count);

  /// Poses the equations. `subscale` is that of the last step, or empty, and must live until the next call.
  void begin(StepEquations equations, const std::vector<Pack>& subscale);
  void ease(const Easing& easing);
  [[nodiscard]] const StepEquations& equations() const { return equations_; }

  [[nodiscard]] std::size_t unknowns() const { return at(space.owned(), stages * space.fields); }
  void write_guess(std::span<double> x) const;
  void write_unknowns(const std::vector<State>& states, std::span<double> x) const;

  /// Makes `x` the point at which all that follows is evaluated.
  void load(std::span<const double> x);
  [[nodiscard]] bool has_loaded(std::span<const double> x) const;
  [[nodiscard]] const State& state(int stage) const { return states_[stage]; }
  [[nodiscard]] const std::vector<State>& states() const { return states_; }

  void residual(std::span<double> out);

  /// It is exact, or else follows the stress from one call to the next, as StressLinearisation has it.
  void assemble_jacobian(bool exact = true);

  /// The action of the last Jacobian that was assembled.
  void multiply(::Vec in, ::Vec out);

  /// Assembles a scalar operator with the pressure's constraints, held at open boundaries and at anchors.
  void assemble_pressure_operator(const ScalarOperator& form, BlockMatrix& matrix);

  /// Assembles the velocity's mass matrix over the step, with its constraints.
  void assemble_inertia(BlockMatrix& matrix);

  [[nodiscard]] Scales measure() const;

  /// The stabilisation's share in the dissipation of kinetic energy, at the last stage.
  [[nodiscard]] double numerical_dissipation();

  /// Gives a state the prescribed velocities and pressures at this time.
  void prescribe(double time, State& state) const;

  /// The subscale at the last stage, for the next step. It is empty where the method keeps none.
  void take_subscale(std::vector<Pack>& subscale);

  /// The force per unit density that the cells of these batches need at each of their nodes to hold this flow. Each
  /// rank gives its own cells' share.
  [[nodiscard]] std::vector<double> reactions(const State& state, const State& rate, double time,
                                              const std::vector<Pack>& subscale, std::span<const Index> batches);

  /// Gives the mid-edge nodes of a linear pressure their values, and a closed domain a mean pressure of zero.
  void complete_pressure(State& state) const;

  [[nodiscard]] std::size_t state_size() const { return at(space.size(), space.fields) + circuits.size(); }
  [[nodiscard]] bool keeps_subscale() const {
    return settings.time && model_.stabilization == Stabilization::supg_pspg;
  }
  [[nodiscard]] std::size_t subscale_size() const;

  /// The matrices, which are allocated at the first call.
  FlowMatrices& matrices();

  /// The factor on every assembled matrix, which keeps its entries within single precision in any units.
  [[nodiscard]] double matrix_scale() const { return matrix_scale_; }

  const Space& space;
  const FlowSettings settings;
  const int stages;
  const Viscosity viscosity;
  const Measures measures;
  const Boundaries boundaries;
  const PressureLevel pressure_level;
  const ReferencePressure reference_pressure;
  Circuits circuits;

 private:
  /// What one stage's equations take from the state at one stage.
  struct Contribution {
    int equation, stage;
    CellModel model;
  };
  [[nodiscard]] std::vector<Contribution> contributions() const;
  [[nodiscard]] CellModel model_at(int stage) const;
  [[nodiscard]] std::size_t unknown(Index node, int stage) const { return at(node * stages + stage, space.fields); }
  [[nodiscard]] double anchor_strength(Index node) const;
  void copy_nodes(const double* from, int from_stages, double* to, int to_stages) const;
  void assemble(bool stabilised, bool exact, BlockMatrix& matrix);
  void ensure_residual();
  void add_closed_domain_terms(int stage, std::span<double> residual) const;

  FacetTerms facet_terms_;
  std::vector<Index> all_batches_;
  std::vector<std::array<Index, 2>> edge_ends_;
  std::vector<double> openness_;  // of each node: how far an open boundary holds its pressure
  std::optional<FlowMatrices> matrices_;
  CellModel model_;

  struct StageData {
    BodyForce force;
    CellModel model;
    FacetTerms::Data facets;
    std::vector<double> spare_divergence;
    std::vector<Pack> stress_linearisations, slope_shares;
    FacetTerms::Linearisations facet_stresses;
    State rate;
    std::vector<double> residual;
  };
  StepEquations equations_;
  std::vector<StageData> stage_data_;
  std::vector<State> states_;
  std::vector<double> loaded_;
  std::vector<Pack> next_subscale_;
  Dissipation dissipation_;
  bool residual_is_current_ = false;  // and so the two above

  // These are set once, from the first equations. They change how the equations are written, not their solution.
  double matrix_scale_ = 0;
  double reference_velocity_ = 0;
  std::vector<double> held_diagonal_;
};

}  // namespace tetflow
