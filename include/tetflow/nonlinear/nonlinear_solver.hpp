#pragma once

#include <functional>
#include <memory>

#include "tetflow/fem/fields.hpp"
#include "tetflow/nonlinear/equation.hpp"

namespace tetflow {

struct Iterations {
  GlobalId newton = 0;
  GlobalId linear = 0;

  Iterations operator+(const Iterations& other) const { return {newton + other.newton, linear + other.linear}; }
  Iterations operator-(const Iterations& other) const { return {newton - other.newton, linear - other.linear}; }
};

/// How far Newton's method has come on one set of equations.
struct NewtonProgress {
  std::optional<NormScales> scales;  // of the norm
  std::vector<double> residuals;
  std::optional<double> error_per_residual;
  int iterations = 0;
  int escalations = 0;            // of the preconditioner
  std::optional<double> courant;  // of pseudo time

  void declare(FieldExchange& exchange, const std::string& group);
};

/// One go at the equations as they are posed.
struct Attempt {
  double tolerance = 0;
  bool careful = false;      // far from the solution: keep the Jacobian fresh, and bear a rising residual
  bool starts_cold = false;  // from zero or a guess, and not from the solution of like equations
  bool is_final = true;      // or else its solution is only a first guess, whose error and balance do not matter
  bool is_loaded = false;    // the equation is known to have the first guess
  std::function<bool(double residual)> watch;  // collective; sees each iteration, and returns true to pause
};

struct Outcome {
  enum class Status { converged, paused, diverged, linear_solver_failed, not_finite };

  Status status = Status::diverged;
  double residual = 0;
  std::string reason;
};

/// Solves an Equation with PETSc's SNES, in the norm that makes tolerances free of units.
class NonlinearSolver {
 public:
  explicit NonlinearSolver(Equation& equation);
  NonlinearSolver(const NonlinearSolver&) = delete;
  NonlinearSolver& operator=(const NonlinearSolver&) = delete;
  virtual ~NonlinearSolver() = default;

  /// Collective: improves `x`, and leaves it loaded in the equation. After a pause, the same `progress` goes on.
  Outcome solve(::Vec x, const Attempt& attempt, NewtonProgress& progress);

  /// Collective: loads `x`, and returns the norm of its residual beside a solution of these scales.
  double residual_norm(::Vec x, const NormScales& scales);

  /// Collective: sets up every solver at `x`, so that a faulty PETSc option shows before anything is written.
  virtual void try_options(::Vec x) = 0;

  Iterations iterations;                           // of this submission
  std::function<void(const std::string&)> notify;  // is told when the solver changes its method

 protected:
  /// Those of the solution that is to be expected from the loaded `x`.
  virtual NormScales foresee_scales(::Vec /*x*/) { return equation_.scales(); }

  /// Sets up `snes` for the next solve.
  virtual void prepare() = 0;

  /// Called before each iteration. Returns false to give up.
  virtual bool goes_on(int iteration, double residual, double target) = 0;

  /// Called when a linear solve has failed. Returns whether there is another way to try it.
  virtual bool recovers() { return false; }

  virtual void note_success(int /*newton*/, int /*linear*/, double /*residual*/) {}

  /// Its name in the options database.
  [[nodiscard]] std::string option(const char* name) const { return "-" + prefix_ + name; }

  /// For the end of a constructor.
  void read_options();

  /// Loads `x` unless that is done.
  void ensure_loaded(::Vec x);

  /// Loads `x`, and gives its weighted residual.
  void evaluate(::Vec x, ::Vec residual);

  Equation& equation_;
  petsc::Vector residual_;
  std::string prefix_;
  petsc::Nonlinear snes_;
  bool solves_once_ = false;
  const Attempt* attempt_ = nullptr;
  NewtonProgress* progress_ = nullptr;

 private:
  SNESConvergedReason test(PetscInt iteration, double x_norm, double step_norm, double residual);
  void note_update(::Vec x, PetscInt iteration, double residual);
  [[nodiscard]] double shortfall(double residual) const;
  bool is_cut_short(SNESConvergedReason reason, ::Vec x, Outcome& outcome);
  void run_snes(::Vec x, Outcome& outcome);
  [[nodiscard]] std::string explain(SNESConvergedReason reason) const;

  bool user_sets_tolerance_ = false, is_other_method_ = false;
  double first_residual_ = 0, last_residual_ = 0;
  std::vector<double> last_iterate_;
  enum class Interruption { none, pause, rounding, new_scales } interruption_ = Interruption::none;
};

/// Inexact Newton-Krylov, with a lagged Jacobian or preconditioner.
std::unique_ptr<NonlinearSolver> make_newton(Equation& equation);

}  // namespace tetflow
