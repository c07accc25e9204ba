#include "newton_krylov.hpp"
#include "tetflow/common/hash.hpp"
#include "tetflow/nonlinear/newton_policy.hpp"
#include "tetflow/runtime/mpi.hpp"

namespace tetflow {
namespace {

using petsc::check;

class Newton final : public NewtonKrylov {
 public:
  explicit Newton(Equation& equation)
      : NewtonKrylov(equation, equation.traits().is_nonsmooth || equation.traits().may_be_nonsmooth),
        always_assembles_(options::given(option("snes_lag_jacobian")) ||
                          options::given(option("snes_lag_preconditioner")) ||
                          options::any_given_with_prefix(option("snes_test_")) || traits_.is_nonsmooth),
        user_sets_patience_(options::given(option("snes_max_it")) ||
                            options::value(option("snes_type").c_str()).starts_with(SNESNEWTONTR)) {
    const auto judge = [](KSP /*krylov*/, ::Vec /*right*/, ::Vec /*solution*/, void* self) {
      return petsc::guarded([&] { static_cast<Newton*>(self)->judge_linear_solve(); });
    };
    check(KSPSetPostSolve(krylov_, judge, this));
  }

  void try_options(::Vec x) override {
    ensure_loaded(x);
    equation_.set_norm(equation_.scales());
    set_up_early();
    tried_at_ = fingerprint();
    apply_preconditioner_once();
  }

 private:
  void set_up_early() {
    assemble();
    set_up_krylov();
  }

  /// One application of the preconditioner tells roughly how large the solution will be, far from the boundaries too.
  NormScales foresee_scales(::Vec x) override {
    const NormScales present = equation_.scales();
    if (solves_once_ || !equation_.is_mostly_zero() || !(residual_norm(x, present) > attempt_->tolerance))
      return present;
    prepare();
    set_up_early();
    is_set_up_ = true;
    const petsc::Vector foreseen = equation_.make_vector();
    linear_.apply(residual_, foreseen);
    check(VecAYPX(foreseen, -1, x));
    equation_.load(petsc::Reading(foreseen));
    const NormScales future = equation_.scales();
    ensure_loaded(x);
    constexpr double rough = 10;  // one cycle may be off by this factor
    return future.solution > rough * present.solution && std::isfinite(future.terms) ? future : present;
  }

  bool recovers() override {
    // On the way to divergence, a system that cannot be solved is not the preconditioner's fault.
    if (!is_nonsmooth_ && has_risen(telling_residuals())) return false;
    if (!is_fresh_) {
      lag_ = {};
      return !user_limits_linear_solves_;
    }
    if (!jacobian_.patience()) return false;
    escalate();
    lag_ = {};
    return true;
  }

  [[nodiscard]] const std::vector<double>& residuals() const { return progress_->residuals; }

  /// That of a cold start says nothing of the solution.
  [[nodiscard]] std::span<const double> telling_residuals() const {
    return std::span(residuals()).subspan(attempt_->starts_cold ? 1 : 0);
  }

  /// While a stronger preconditioner is at hand, a linear solve gives up early.
  void limit_linear_solves() {
    if (user_limits_linear_solves_) return;
    const std::optional<int> patience = jacobian_.patience();
    linear_.may_give_up = patience && petsc::has_type(krylov_, KSPFGMRES);
    limit_linear_solve(std::nullopt, patience.value_or(most_linear_iterations));
  }

  /// A solve that ran out of iterations still gives a useful step, if it came as far as the loosest one would.
  void judge_linear_solve() {
    if (user_limits_linear_solves_ || progress_ == nullptr || residuals().empty()) return;
    PetscReal left = 0;
    check(KSPGetResidualNorm(krylov_, &left));
    const bool is_useful = left < ForcingTerm::loosest * residuals().back();
    check(SNESSetMaxLinearSolveFailures(snes_, is_useful              ? std::numeric_limits<int>::max()
                                               : jacobian_.patience() ? 1
                                                                      : most_linear_failures));
  }

  /// Of the equations and the loaded point.
  std::uint64_t fingerprint() {
    std::vector<double> rows(traits_.unknowns);
    equation_.bare_residual(rows);
    rows.push_back(equation_.inverse_step());
    return mpi::sum(checksum<double>(rows));
  }

  void assemble() {
    if (tried_at_ && std::exchange(tried_at_, std::nullopt) == fingerprint()) return;
    linear_.assemble(options::any_given_with_prefix(option("snes_test_")));
    lag_.note_assembly(equation_.inverse_step());
  }

  void linearise(::Vec x) override {
    is_fresh_ = assembles_next_ || always_assembles_ || is_nonsmooth_;
    if (std::exchange(is_set_up_, false)) {
      is_fresh_ = true;
      limit_linear_solves();
    } else if (is_fresh_) {
      ensure_loaded(x);
      assemble();
      limit_linear_solves();
    }
    if (equation_.needs_differences() || (traits_.has_cheap_residual && !is_fresh_)) {
      ensure_loaded(x);
      linear_.use_differences(x, residual_);
    }
  }

  /// Shortens a step that would let the residual explode, and returns whether it did. A line search that asks for a
  /// fall would stall, since the residual must rise at times while a front moves through the mesh.
  bool check_step(::Vec x, ::Vec step) override {
    constexpr double tolerated_rise = 3;  // sound steps of a Bingham fluid double it
    constexpr int most_halvings = 4;
    if (!is_nonsmooth_ || telling_residuals().empty()) return false;
    const petsc::Vector trial = equation_.make_vector();
    for (int halvings = 0;; ++halvings) {
      check(VecWAXPY(trial, -1, step, x));
      if (halvings == most_halvings || residual_norm(trial, *progress_->scales) <= tolerated_rise * residuals().back())
        return halvings > 0;
      check(VecScale(step, 0.5));
    }
  }

  bool goes_on(int iteration, double residual, double target) override {
    is_nonsmooth_ = traits_.is_nonsmooth || equation_.is_nonsmooth_here() || (iteration > 0 && is_nonsmooth_);
    if (iteration > 0 && !user_sets_patience_ && diverges(telling_residuals(), attempt_->careful, is_nonsmooth_))
      return false;
    double forcing = 0;
    if (iteration == 0) {
      assembles_next_ = attempt_->careful || tried_at_ || lag_.is_stale(equation_.inverse_step());
      forcing = forcing_.first(attempt_->careful, assembles_next_ && !traits_.has_cheap_residual);
    } else {
      LastStep last{.before = residuals().end()[-2], .after = residual};
      PetscInt taken = 0;
      check(KSPGetResidualNorm(krylov_, &last.linear_residual));
      check(KSPGetIterationNumber(krylov_, &taken));
      last.linear_iterations = static_cast<int>(taken);
      assembles_next_ = needs_new_jacobian(last, attempt_->careful, traits_.has_cheap_residual);
      forcing = forcing_.later(iteration, last, assembles_next_ || traits_.has_cheap_residual);
    }
    limit_linear_solve(ForcingTerm::towards(forcing, target / residual), std::nullopt);
    return true;
  }

  void note_success(int newton, int linear, double residual) override {
    is_set_up_ = false;
    if (attempt_->is_final) jacobian_.note_solution();
    progress_->escalations = jacobian_.escalations;
    if (newton > 0 && residual > 0 && !residuals().empty())
      lag_.note_solve(newton, linear, std::log10(residuals().front() / residual));
  }

  const bool always_assembles_, user_sets_patience_;
  JacobianLag lag_;
  ForcingTerm forcing_;
  std::optional<std::uint64_t> tried_at_;  // where `try_options` has left a Jacobian, for the first solve to use
  bool assembles_next_ = true;
  bool is_nonsmooth_ = false;  // at any iterate of this solve
  bool is_set_up_ = false;     // for the next linear solve
  bool is_fresh_ = false;      // the last linear solve had a Jacobian of its own
};

}  // namespace

std::unique_ptr<NonlinearSolver> make_newton(Equation& equation) { return std::make_unique<Newton>(equation); }

}  // namespace tetflow
