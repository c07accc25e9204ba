#pragma once

#include <functional>
#include <memory>

#include "tetflow/solver/flow_history.hpp"
#include "tetflow/solver/flow_system.hpp"

namespace tetflow {

struct Iterations {
  GlobalId newton = 0;
  GlobalId linear = 0;
};

/// One go at the equations that a system has been given.
struct Attempt {
  double tolerance = 0;
  bool careful = false;      // far from the solution: keep the Jacobian fresh, and bear a rising residual
  bool starts_cold = false;  // from rest or a guess, and not from the solution of like equations
  bool is_final = true;      // or else its solution is only a first guess, whose error and mass balance do not matter
  std::function<bool(double residual)> watch;  // collective; sees each iteration, and returns true to pause
};

struct Outcome {
  enum class Status { converged, paused, diverged, linear_solver_failed, not_finite };

  Status status = Status::diverged;
  double residual = 0;
  std::string reason;
};

/// A way to couple velocity and pressure. It solves with PETSc's SNES, in the norm that makes tolerances free of units.
class StepSolver {
 public:
  explicit StepSolver(FlowSystem& system);
  StepSolver(const StepSolver&) = delete;
  StepSolver& operator=(const StepSolver&) = delete;
  virtual ~StepSolver() = default;

  /// Collective: improves `x`, and leaves it loaded in the system. After a pause, the same `progress` goes on.
  Outcome solve(::Vec x, const Attempt& attempt, NewtonProgress& progress);

  /// Collective: loads `x`, and returns the norm of its residual beside a flow of these scales.
  double residual_norm(::Vec x, const Scales& scales);

  /// Collective: sets up every solver at `x`, so that a faulty PETSc option shows before anything is written.
  virtual void try_options(::Vec x) = 0;

  Iterations iterations;                           // of this submission
  std::function<void(const std::string&)> notify;  // is told when the solver changes its method

 protected:
  /// Those of the flow that is to be expected from the loaded `x`.
  virtual Scales foresee_scales(::Vec /*x*/) { return system_.measure(); }

  /// Sets up `snes` for the next solve.
  virtual void prepare() = 0;

  /// Called before each iteration. Returns false to give up.
  virtual bool goes_on(int iteration, double residual, double target) = 0;

  /// Called when a linear solve has failed. Returns whether there is another way to try it.
  virtual bool recovers() { return false; }

  virtual void note_success(int /*newton*/, int /*linear*/, double /*residual*/) {}

  /// For the end of a constructor.
  void read_options();

  /// Loads `x` unless that is done.
  void ensure_loaded(::Vec x);

  /// The net flux that the equations may leave unbalanced at the loaded point, as this share of what flows through.
  [[nodiscard]] double allowed_imbalance(double share) const;

  FlowSystem& system_;
  ResidualNorm norm_;
  petsc::Vector residual_;
  petsc::Nonlinear snes_;
  bool solves_once_ = false;
  const Attempt* attempt_ = nullptr;
  NewtonProgress* progress_ = nullptr;

 private:
  void evaluate(::Vec x, ::Vec residual);
  SNESConvergedReason test(PetscInt iteration, double x_norm, double step_norm, double residual);
  void note_update(::Vec x, PetscInt iteration, double residual);
  [[nodiscard]] double shortfall(double residual) const;
  void run_snes(::Vec x, Outcome& outcome);
  [[nodiscard]] std::string explain(SNESConvergedReason reason) const;

  bool user_sets_tolerance_ = false;
  double first_residual_ = 0, last_residual_ = 0;
  std::vector<double> last_iterate_;
  enum class Interruption { none, pause, rounding, new_scales } interruption_ = Interruption::none;
};

std::unique_ptr<StepSolver> make_newton(FlowSystem& system);
std::unique_ptr<StepSolver> make_split_solver(FlowSystem& system);

}  // namespace tetflow
