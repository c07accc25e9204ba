#pragma once

#include <memory>

#include "tetflow/flow/flow_equation.hpp"
#include "tetflow/flow/settling.hpp"
#include "tetflow/time/time_stepper.hpp"

namespace tetflow {

/// Sees each Newton iteration of a steady solve, with the fluid that is being solved for, and returns true to pause.
using ContinuationWatch = std::function<bool(double residual, const Easing& easing)>;

/// Takes a flow from one step to the next, or to its steady state. Every function is collective.
class FlowSolver final : private TransientEquation {
 public:
  /// Starts from the settings' initial values. The space must outlive the solver.
  FlowSolver(const Space& space, const FlowSettings& settings);

  /// Starts from the velocity, pressure and circuits of these fields instead. A circuit's initial pressure in the
  /// settings wins.
  void start_from(Fields fields);

  /// As `FlowDomain::revise`. A flow that was steady or had settled no longer counts as such.
  void revise(const FlowSettings& settings);

  /// Takes one step that, if adaptive, ends no later than `stop`. If the solver fails, it throws and the levels are as
  /// they were.
  void advance(double stop);

  /// Returns whether the steady state was reached. After a pause the history holds the iterate, from which a later
  /// call goes on.
  bool solve_steady(const ContinuationWatch& watch);

  /// Sets up every solver, so that a faulty PETSc option shows before anything is written.
  void try_options();

  /// Gives the system the equations that follow from the newest level, and returns it.
  FlowSystem& pose_present();

  /// The newest level, with the true pressure.
  [[nodiscard]] State true_state() const { return system.reference_pressure.added_to(history.state(), history.time()); }

  /// `notify` is told when the solver changes its method.
  void report_to(std::function<void(const std::string&)> notify) { solver_->notify = std::move(notify); }

  [[nodiscard]] const Iterations& iterations() const { return solver_->iterations; }
  [[nodiscard]] bool is_finished() const;
  [[nodiscard]] bool has_reached_the_end() const { return stepper_.has_reached_the_end(); }

  FlowSystem system;
  FlowEquation equation{system};
  FlowHistory history;

 private:
  [[nodiscard]] const TimeSettings& time_settings() const override { return *system.settings.time; }
  [[nodiscard]] StateLayout layout() const override { return system.layout(); }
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

  // These two take the periodic pressure drops as they are.
  bool reach_steady_state(const ContinuationWatch& watch);
  Outcome solve_as_guessed(const TimeStep& step, const TimeHistory& past, bool last_resort);

  void begin_history(State state, Fields circuits);
  void pose(StepEquations equations, const TimeHistory& past);
  [[nodiscard]] double tolerance() const;
  void require_balance(const State& end, double time) const;

  std::unique_ptr<NonlinearSolver> solver_;
  petsc::Vector x_ = equation.make_vector();
  TimeStepper stepper_{*this, history};
  std::optional<Settling> settling_{system};
  ContinuationProgress<Easing> last_resort_;  // of the last step that needed one
};

}  // namespace tetflow
