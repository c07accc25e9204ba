#pragma once

#include "tetflow/flow/coupled_equation.hpp"
#include "tetflow/nonlinear/continuation.hpp"

namespace tetflow {

/// Solves for a flow's transported fields and turbulence model, from the states of its system and into them. Those that
/// act on the flow are solved together with it, and the passive ones after it. Every function is collective.
class FieldSolver {
 public:
  /// The equation must outlive it.
  explicit FieldSolver(FlowEquation& flow);

  [[nodiscard]] bool is_coupled() const { return coupled_.has_value(); }

  /// Takes in the data of the equations that the system has just been given.
  void note_pose();

  Outcome solve_coupled(const Attempt& attempt);

  /// The same in pseudo time, with a Reynolds-averaged model. After a pause, the same `progress` goes on.
  Outcome relax_coupled(const Attempt& attempt, NewtonProgress& progress);

  /// The active fields alone, on the flow as it stands, and roughly.
  Outcome solve_active();

  /// With none, it has converged.
  Outcome solve_passive(const Attempt& attempt);

  /// For a time step in which `solve_passive` failed: from the last level, with a limiter that narrows by stages.
  Outcome solve_passive_gently(const State& last, double tolerance);

  /// For a steady flow: by continuation from weaker buoyancy, and from a viscosity that varies less.
  Outcome continue_coupled(double tolerance, ContinuationProgress<Easing>& progress,
                           const std::function<bool(double)>& watch);

  /// A divisor of the coupling for which Newton's method should find the flow from the loaded state.
  [[nodiscard]] double easy_divisor() const;

  /// Whether each active field has one value at all its free nodes, which is then no guess of the user's.
  [[nodiscard]] bool has_no_guess() const;

  /// The largest difference of the fields in two states, each as a share of its range.
  [[nodiscard]] double distance(const State& a, const State& b) const;

  void try_options();
  void report_to(const std::function<void(const std::string&)>& notify);
  [[nodiscard]] Iterations iterations() const;

  Bounds bounds;

 private:
  /// An equation with its solver and its unknowns.
  template <class E>
  struct Solvable {
    template <class... Arguments>
    explicit Solvable(Arguments&&... arguments) : equation(std::forward<Arguments>(arguments)...) {}

    void load(const std::vector<State>& states) {
      equation.write_unknowns(states, petsc::Writing(x));
      equation.load(petsc::Reading(x));
    }

    E equation;
    petsc::Vector x = equation.make_vector();
    std::unique_ptr<NonlinearSolver> solver = make_newton(equation);
  };
  class Homotopy;

  /// Solves until the fields' scales and bounds are those of the solution.
  Outcome solve(NonlinearSolver& solver, ::Vec x, TransportEquation* fields, Attempt attempt, NewtonProgress& progress);
  Outcome solve(Solvable<TransportEquation>& own, const Attempt& attempt);
  [[nodiscard]] bool must_solve_again(TransportEquation* fields);
  [[nodiscard]] TransportEquation* active_equation() { return active_ ? &active_->equation : nullptr; }
  Solvable<CoupledEquation>& loaded_coupled();
  [[nodiscard]] std::vector<NonlinearSolver*> solvers() const;

  FlowSystem& system_;
  std::optional<Solvable<TransportEquation>> active_, passive_;
  std::optional<Solvable<CoupledEquation>> coupled_;
  std::unique_ptr<NonlinearSolver> relaxation_;
};

/// Collective: the Rayleigh number on the domain's mean width and on this range of temperatures.
double rayleigh_number(const FlowSystem& system, double range);

}  // namespace tetflow
