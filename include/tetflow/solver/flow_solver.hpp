#pragma once

#include <memory>

#include "tetflow/solver/continuation.hpp"
#include "tetflow/solver/settling.hpp"
#include "tetflow/solver/time_scheme.hpp"

namespace tetflow {

/// Collective: the CFL number of a state for a unit step.
using CflRate = std::function<double(const State&)>;

/// Takes a flow from one step to the next, or to its steady state. Every function is collective.
class FlowSolver {
 public:
  /// Starts from the settings' initial values. The space must outlive the solver.
  FlowSolver(const Space& space, const FlowSettings& settings);

  /// Starts from this field of velocity and true pressure instead. A circuit whose initial pressure the settings do
  /// not give takes it from `charges`, by its boundary's name.
  void start_from(std::vector<double> field, const std::map<std::string, double>& charges);

  /// The newest level, with the true pressure.
  [[nodiscard]] State true_state() const { return system.reference_pressure.added_to(history.state(), history.time()); }

  /// `notify` is told when the solver changes its method.
  void report_to(std::function<void(const std::string&)> notify) { solver_->notify = std::move(notify); }

  /// Takes one step that ends no later than `stop`. If the solver fails, it throws and the history is as it was.
  void advance(double stop, const CflRate& cfl_rate);

  /// Returns whether the steady state was reached. After a pause the history holds the iterate, from which a later
  /// call goes on.
  bool solve_steady(const ContinuationWatch& watch);

  /// After `pose_present`: sets up every solver, so that a faulty PETSc option shows before anything is written.
  void try_options();

  /// Gives the system the equations that follow from the present state. Forces need them before a first step.
  void pose_present();

  [[nodiscard]] Iterations& iterations() { return solver_->iterations; }
  [[nodiscard]] bool is_finished() const;

  FlowSystem system;
  FlowHistory history;

 private:
  void begin_history(State state, const std::map<std::string, double>& charges);
  void pose(StepEquations equations, const FlowHistory& past);
  [[nodiscard]] Outcome solve_step(const TimeStep& step, const FlowHistory& past, bool last_resort);
  [[nodiscard]] std::optional<State> solve_in_halves(double end_time);
  void advance_adaptively(double stop, const CflRate& cfl_rate);
  [[nodiscard]] double allowed_error(const State& end);
  void commit(const TimeStep& step, State end);
  void require_balance(const State& end, double time) const;
  [[nodiscard]] Error give_up(const Outcome& outcome, double time) const;

  std::unique_ptr<StepSolver> solver_;
  petsc::Vector x_;
  double tolerance_;
  Settling settling_{system};
  ContinuationProgress last_resort_;  // of the last step that needed one
  int jumps_in_a_row_ = 0;
};

}  // namespace tetflow
