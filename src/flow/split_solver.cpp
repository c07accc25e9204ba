#include "tetflow/flow/flow_equation.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

using petsc::check;

constexpr int most_sweeps = 100;  // of a projection

/// A linear solve for some of the fields at each node.
class FieldSolve {
 public:
  FieldSolve(const FlowMatrices& matrices, int first_field, int fields, const char* prefix)
      : matrix(matrices.pattern, fields),
        system_(matrices.system),
        first_field_(first_field),
        right_(petsc::make_vector(at(system_.space.owned(), fields), fields)),
        solution_(petsc::make_vector(at(system_.space.owned(), fields), fields)) {
    check(KSPCreate(mpi::world(), krylov_.out()));
    check(KSPSetOptionsPrefix(krylov_, prefix));
  }

  /// After the matrix has changed.
  void refresh() {
    Mat form = matrix.block_size() == 1 ? copy_.refresh(matrix) : Mat{matrix};
    if (std::exchange(has_operator_, true)) return;
    check(KSPSetOperators(krylov_, form, form));
    check(KSPSetFromOptions(krylov_));
  }

  /// Subtracts matrix⁻¹ rows from x, in this solve's fields. Returns the iterations.
  GlobalId correct(std::span<const double> rows, std::span<double> x) {
    const auto each = [&](const auto& visit) {
      for (Index node = 0; node < system_.space.owned(); ++node) {
        for (int i = 0; i < matrix.block_size(); ++i) {
          visit(at(node, matrix.block_size()) + i, at(node, mixed_width(system_.space)) + first_field_ + i);
        }
      }
    };
    {
      const petsc::Writing right(right_);
      each([&](std::size_t own, std::size_t whole) { right[own] = system_.matrix_scale() * rows[whole]; });
    }
    check(KSPSolve(krylov_, right_, solution_));
    const petsc::Reading solution(solution_);
    each([&](std::size_t own, std::size_t whole) { x[whole] -= solution[own]; });
    PetscInt iterations = 0;
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPGetIterationNumber(krylov_, &iterations));
    check(KSPGetConvergedReason(krylov_, &reason));
    has_failed = reason < 0;
    return iterations;
  }

  BlockMatrix matrix;
  bool has_failed = false;

 private:
  const FlowSystem& system_;
  int first_field_;
  petsc::Vector right_, solution_;
  petsc::Krylov krylov_;
  ScalarCopy copy_;
  bool has_operator_ = false;
};

/// The couplings that solve for velocity and pressure in turn. One sweep is a linearised momentum solve at the present
/// pressure, then a Poisson equation for the pressure's increment. `segregated` repeats it under Anderson mixing until
/// the coupled equations hold. `projection` sweeps once, and corrects the velocity by the increment's gradient.
class SplitSolver final : public NonlinearSolver {
 public:
  explicit SplitSolver(FlowEquation& equation)
      : NonlinearSolver(equation),
        system_(equation.system),
        jacobian_(equation.jacobian()),
        projects_(system_.settings.solver.coupling == Coupling::projection) {
    const char* tolerance = projects_ ? "1e-8" : "1e-2";
    options::add_defaults(
        fmt::format("-velocity_ksp_type gmres -velocity_ksp_pc_side right -velocity_pc_type bjacobi -velocity_ksp_rtol "
                    "{0} -velocity_ksp_max_it 1000 "
                    "-pressure_ksp_type cg -pressure_ksp_rtol {0} -pressure_ksp_max_it 1000 {1} "
                    "-correction_ksp_type cg -correction_pc_type jacobi -correction_ksp_rtol {0}",
                    tolerance, algebraic_multigrid_options("pressure_")));

    SNES sweeper = snes_;
    if (projects_) {
      solves_once_ = true;
    } else {
      options::add_defaults(
          "-snes_type anderson -snes_anderson_m 40 -snes_max_it 400 -snes_anderson_restart_type none");
      check(SNESGetNPC(snes_, &sweeper));
    }
    check(SNESSetType(sweeper, SNESSHELL));
    check(SNESSetApplicationContext(snes_, this));
    check(SNESSetApplicationContext(sweeper, this));
    check(SNESShellSetSolve(sweeper, [](SNES snes, ::Vec x) {
      return petsc::guarded([&] {
        SplitSolver* self = nullptr;
        check(SNESGetApplicationContext(snes, &self));
        self->sweep(snes, x);
      });
    }));
    read_options();
  }

  void try_options(::Vec x) override {
    const petsc::Vector copy = equation_.make_vector();
    check(VecCopy(x, copy));
    is_stale_ = true;
    take_steps(copy);
    iterations = {};
  }

 private:
  void prepare() override { is_stale_ = true; }

  bool goes_on(int iteration, double residual, double /*target*/) override {
    if (iteration == 0) first_ = residual;
    return residual < 1e3 * first_;
  }

  void assemble() {
    FlowMatrices& matrices = jacobian_.matrices();
    const int dimension = system_.space.dimension;
    if (!velocity_) {
      velocity_.emplace(matrices, 0, dimension, "velocity_");
      pressure_.emplace(matrices, scalar_component(system_.space), 1, "pressure_");
      if (projects_) correction_.emplace(matrices, 0, dimension, "correction_");
    }
    matrices.assemble_jacobian();
    const BlockMatrix& jacobian = matrices.jacobian;
    velocity_->matrix.copy_leading_fields(jacobian);
    velocity_->refresh();

    // The step times a Laplacian bounds the true Schur complement. Only the δ of other methods makes it follow the
    // flow.
    const double inverse_step = system_.equations().stages[0].inverse_step;
    const Stabilization method = system_.settings.discretization.stabilization;
    const bool follows_flow = method == Stabilization::least_squares || method == Stabilization::artificial_viscosity;
    if (std::abs(inverse_step - inverse_step_) <= 1e-9 * inverse_step && !follows_flow) return;
    inverse_step_ = inverse_step;
    matrices.assemble_pressure_operator({.hold_at_open = 2}, pressure_->matrix);
    pressure_->refresh();
    if (!projects_) return;
    matrices.assemble_inertia(correction_->matrix);
    correction_->refresh();
  }

  void take_steps(::Vec unknowns) {
    std::vector<double> rows(system_.unknowns());
    ensure_loaded(unknowns);
    if (std::exchange(is_stale_, false)) assemble();
    const petsc::Writing x(unknowns);
    system_.residual(rows);
    iterations.linear += velocity_->correct(rows, x);
    system_.load(x);
    system_.residual(rows);
    check(VecZeroEntries(increment_));
    iterations.linear += pressure_->correct(rows, petsc::Writing(increment_));
    std::ranges::transform(x, petsc::Reading(increment_), x.begin(), std::plus());
    if (!projects_) return;
    // The Jacobian's action on the increment is its gradient, in the momentum rows.
    jacobian_.multiply(increment_, residual_);
    check(VecScale(residual_, 1 / system_.matrix_scale()));
    iterations.linear += correction_->correct(petsc::Reading(residual_), x);
  }

  /// One sweep relies on a good pressure from the last step. There is none at the start, or after a jump in the data.
  [[nodiscard]] bool needs_another_sweep(::Vec residual) {
    constexpr double near_enough = 1e-3;  // of the flow's terms, and of its flux
    if (attempt_->careful) {
      double size = 0;
      check(VecNorm(residual, NORM_2, &size));
      if (size > near_enough * equation_.scales().terms / progress_->scales->terms) return true;
    }
    return equation_.imbalance(petsc::Reading(residual), near_enough / 10) > 1;
  }

  void sweep(SNES snes, ::Vec x) {
    ::Vec residual = nullptr;
    check(SNESGetFunction(snes, &residual, nullptr, nullptr));
    bool has_failed = false;
    int sweeps = 0;
    do {
      take_steps(x);
      has_failed = projects_ && (velocity_->has_failed || pressure_->has_failed || correction_->has_failed);
      check(SNESComputeFunction(snes, x, residual));
    } while (++sweeps < most_sweeps && projects_ && !has_failed && needs_another_sweep(residual));
    check(SNESSetIterationNumber(snes, sweeps));
    check(SNESSetConvergedReason(snes, has_failed ? SNES_DIVERGED_LINEAR_SOLVE : SNES_CONVERGED_ITS));
  }

  FlowSystem& system_;
  FlowJacobian& jacobian_;
  bool projects_;
  petsc::Vector increment_ = equation_.make_vector();
  bool is_stale_ = true;
  double inverse_step_ = 0;
  double first_ = 0;
  std::optional<FieldSolve> velocity_, pressure_, correction_;
};

}  // namespace

std::unique_ptr<NonlinearSolver> make_split_solver(FlowEquation& equation) {
  return std::make_unique<SplitSolver>(equation);
}

}  // namespace tetflow
