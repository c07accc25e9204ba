#pragma once

#include <memory>

#include "tetflow/flow/field_solver.hpp"
#include "tetflow/flow/settling.hpp"
#include "tetflow/time/time_stepper.hpp"

namespace tetflow {

/// Sees each Newton iteration of a steady solve, with the fluid that is being solved for, and returns true to pause.
using ContinuationWatch = std::function<bool(double residual, const Easing& easing)>;

/// Takes a flow from one step to the next, or to its steady state. Every function is collective.
class FlowSolver final : private TransientEquation {
 public:
  /// Starts from the settings' initial values. The spaces must outlive the solver.
  FlowSolver(const Embedding& fluid, const FlowSettings& settings);

  /// Starts from the velocity, pressure, transported fields and circuits of these instead. A circuit's initial pressure
  /// in the settings wins.
  void start_from(Fields fields);

  /// As `FlowDomain::revise`. A flow that was steady or had settled no longer counts as such.
  void revise(const FlowSettings& settings);

  /// Takes one step that, if adaptive, ends no later than `stop`. If the solver fails, it throws and the levels are as
  /// they were.
  void advance(double stop);

  /// Returns whether the steady state was reached. After a pause the history holds the iterate, from which a later
  /// call goes on.
  bool solve_steady(const ContinuationWatch& watch);

  /// All the state that a restart needs.
  void declare(FieldExchange& exchange);

  /// Sets up every solver, so that a faulty PETSc option shows before anything is written.
  void try_options();

  /// Gives the system the equations that follow from the newest level, and returns it.
  FlowSystem& pose_present();

  /// The newest level, with the true pressure.
  [[nodiscard]] State true_state() const { return system.reference_pressure.added_to(history.state(), history.time()); }

  /// `notify` is told when the solver changes its method.
  void report_to(std::function<void(const std::string&)> notify) {
    fields_.report_to(solver_->notify = std::move(notify));
  }

  [[nodiscard]] Iterations iterations() const { return solver_->iterations + fields_.iterations(); }
  [[nodiscard]] Bounds& bounds() { return fields_.bounds; }
  [[nodiscard]] bool is_finished() const;
  [[nodiscard]] bool has_reached_the_end() const { return stepper_.has_reached_the_end(); }

  FlowSystem system;
  FlowEquation equation{system};
  FlowHistory history;

  /// The last iterates of a steady turbulent flow that would not settle.
  std::deque<State> unsettled;

 private:
  [[nodiscard]] const TimeSettings& time_settings() const override { return *system.settings.time; }
  [[nodiscard]] StateLayout layout() const override { return system.layout(); }
  [[nodiscard]] std::vector<StateLayout> further_layouts() const override;
  [[nodiscard]] double further_distance(const State& a, const State& b) const override {
    return fields_.distance(a, b);
  }
  void prescribe(double time, State& state) const override { system.prescribe(time, state); }
  void prescribe_algebraic(double time, State& state) const override {
    system.reference_pressure.prescribe(time, state);
  }
  Outcome solve_step(const TimeStep& step, const TimeHistory& past, bool last_resort) override;
  [[nodiscard]] const StepEquations& posed() const override { return system.equations(); }
  [[nodiscard]] State solved_stage(int stage) const override;
  void update_cell_state(std::vector<Pack>& cell_state) override {
    system.take_subscale(cell_state, &cell_state == &history.cell_state ? &history.old_subscale : nullptr);
  }
  [[nodiscard]] Error explain_failure(const Outcome& outcome, const std::string& what) const override;
  [[nodiscard]] double negligible_magnitude() const override { return 1e-6 * system.measure().velocity; }
  [[nodiscard]] double cfl_rate(const State& state) const override;
  void accept(const State& end, double time) override;

  // These take the periodic pressure drops as they are, and leave out the passive fields.
  bool reach_steady_state(const ContinuationWatch& watch);
  bool reach_steady_flow(const ContinuationWatch& watch);
  bool reach_turbulent_state(const ContinuationWatch& watch);
  void guess_turbulent_state();
  void start_turbulence();
  void guess_coupled_state(bool has_flow);
  void resume_from_state();
  bool conclude(Outcome outcome);
  Outcome solve_posed(const Attempt& attempt);
  Outcome solve_as_guessed(const TimeStep& step, const TimeHistory& past, bool last_resort);

  bool reach_steady_fields(const ContinuationWatch& watch);
  void begin_history(State state, Fields given);
  void pose(StepEquations equations, const TimeHistory& past);
  [[nodiscard]] double tolerance() const;
  void require_balance(const State& end, double time) const;

  FieldSolver fields_{equation};  // first, as its default options come before the flow's
  std::unique_ptr<NonlinearSolver> solver_;
  petsc::Vector x_ = equation.make_vector();
  TimeStepper stepper_{*this, history};
  std::optional<Settling> settling_{system};
  ContinuationProgress<Easing> last_resort_;  // of the last step that needed one
  bool have_fields_failed_ = false;           // in the last solve, and not the flow
};

}  // namespace tetflow
