#include "tetflow/nonlinear/pseudo_transient.hpp"

#include <limits>
#include <numeric>

#include "newton_krylov.hpp"
#include "tetflow/runtime/mpi.hpp"

// The thresholds were tuned for the fewest iterations on plates, airfoils, steps and bends. A step's defect is the
// residual of its equations in pseudo time after it, over that before.
namespace tetflow {
namespace {

using petsc::check;

// The Courant number is on each node's own time scale.
constexpr double cold_courant = 5, warm_courant = 1e3;
constexpr double least_courant = 1e-4, most_courant = 1e12;
constexpr double aimed_defect = 1.2;  // at which it stays
constexpr double most_growth = 4, most_shrinking = 0.25;
constexpr double after_a_shortened_step = 0.5, after_a_refused_step = 0.2, after_a_failure = 0.1;

constexpr double tolerated_defect = 2;
constexpr double least_share_of_step = 0.125;
// After so many iterations with no new least residual, the steps may be circling a kink, which a shorter one ends.
constexpr int circling = 5;
constexpr double defect_if_circling = 0.9, worth_halving = 0.8;

// From this defect on, the nodes that have much of it take shorter steps of their own.
constexpr double local_defect = 1.5, share_of_peak = 0.2, least_local_defect = 0.05;
constexpr double local_shrinking = 4, local_growth = 3;
constexpr double most_local_courant = 30, least_local_courant = 0.01;

constexpr double forcing = 0.08, loosest_forcing = 0.5;
// Of linear iterations with the strongest preconditioner. A shorter step is then cheaper.
constexpr int last_patience = 100;
constexpr double lagging_defect = 0.3;  // after a step that is as good, and as quick, the preconditioner stays
constexpr int quick_solve = 15;

// The solve ends if so many iterations have not halved the least residual.
constexpr std::size_t patience = 60;

class PseudoTransient final : public NewtonKrylov {
 public:
  explicit PseudoTransient(RelaxableEquation& equation) : NewtonKrylov(equation, true), relaxable_(equation) {
    constexpr int no_limit = std::numeric_limits<int>::max();
    if (!user_limits_linear_solves_) check(SNESSetMaxLinearSolveFailures(snes_, no_limit));
    // The residual of a turbulent flow is small beside its inertia, so only a step tells whether a guess is good.
    check(SNESSetForceIteration(snes_, PETSC_TRUE));
    take_over_lagging();
    precondition_on_the_right();
    if (options::given(option("snes_max_it"))) return;
    check(SNESSetTolerances(snes_, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, no_limit, PETSC_DEFAULT));
  }

  void try_options(::Vec x) override {
    ensure_loaded(x);
    relaxable_.follow_scales();
    equation_.set_norm(equation_.scales());
    linear_.assemble(false);
    set_up_krylov();
    apply_preconditioner_once();
  }

 private:
  /// Each step has its own pseudo-time term and differences, so only the preconditioner's matrix can lag.
  void take_over_lagging() {
    if (options::given(option("snes_lag_jacobian"))) check(SNESGetLagJacobian(snes_, &users_lag_.emplace()));
    check(SNESSetLagJacobian(snes_, 1));
  }

  /// The steps are judged by the true residual of the linear solve, which these methods see only so.
  void precondition_on_the_right() {
    const std::string type = options::value(option("ksp_type").c_str());
    const bool can = type == KSPGMRES || type == KSPLGMRES || type == KSPDGMRES || type == KSPBCGS;
    if (can && !options::given(option("ksp_pc_side"))) check(KSPSetPCSide(krylov_, PC_RIGHT));
  }

  double& courant() {
    std::optional<double>& kept = progress_->courant;
    return kept ? *kept : kept.emplace(attempt_->starts_cold ? cold_courant : warm_courant);
  }

  void prepare() override {
    NewtonKrylov::prepare();
    follow_scales();
    assembles_next_ = true;
  }

  void follow_scales() {
    relaxable_.follow_scales();
    equation_.set_norm(progress_->scales.emplace(equation_.scales()));
  }

  void linearise(::Vec x) override {
    ensure_loaded(x);
    shift_ = relaxable_.inertia();
    for (std::size_t i = 0; i < shift_.size(); ++i) shift_[i] *= 1 / courant() + local_[i];
    jacobian_.shift = shift_;
    if (assembles_next_) linear_.assemble(false);
    linear_.use_differences(x, residual_);
  }

  /// Loads the end of a step, and leaves its residual over `before` in `defects_`. Returns the norm of that.
  double defect_of(::Vec x, ::Vec step, double before) {
    check(VecWAXPY(work_, -1, step, x));
    evaluate(work_, defects_);
    {
      const petsc::Writing rows(work_);
      std::ranges::transform(petsc::Reading(step), shift_, rows.begin(), std::multiplies());
      equation_.weigh(rows, 1, rows);
    }
    check(VecAXPBY(defects_, -1 / before, 1 / before, work_));
    const petsc::Reading entries(defects_);
    return std::sqrt(mpi::sum(std::inner_product(entries.begin(), entries.end(), entries.begin(), 0.0)));
  }

  /// Shortens the next steps where this one has left much of its defect. Returns the defect elsewhere.
  double restrain_locally(double defect) {
    std::vector<double> sizes;
    for (const double entry : petsc::Reading(defects_)) sizes.push_back(std::abs(entry));
    const double peak = mpi::max(sizes.empty() ? 0 : std::ranges::max(sizes));
    const double large = defect > local_defect ? std::max(share_of_peak * peak, least_local_defect) : HUGE_VAL;
    const std::vector<double> nearby = relaxable_.largest_nearby(sizes);
    double rest = 0;
    for (std::size_t i = 0; i < local_.size(); ++i) {
      if (nearby[i] > large) {
        local_[i] =
            std::clamp(local_shrinking * (1 / courant() + local_[i]), 1 / most_local_courant, 1 / least_local_courant);
      } else {
        local_[i] /= local_growth;
        rest += sizes[i] * sizes[i];
      }
    }
    return std::sqrt(mpi::sum(rest));
  }

  /// A backtracking line search, which leaves the step's end loaded. Returns the share of the step that is left.
  double shorten(::Vec x, ::Vec step, double before, double defect) {
    const std::span<const double> residuals = progress_->residuals;
    const bool circles = residuals.end() - std::ranges::min_element(residuals) > circling;
    double share = 1;
    while (!(defect < (circles ? defect_if_circling : tolerated_defect)) && share > least_share_of_step) {
      check(VecScale(step, 0.5));
      const double shorter = defect_of(x, step, before);
      if (defect < tolerated_defect && shorter > worth_halving * defect) {
        check(VecScale(step, 2));
        defect_of(x, step, before);
        return share;
      }
      share /= 2;
      defect = shorter;
    }
    if (defect < tolerated_defect) return share;
    check(VecZeroEntries(step));
    ensure_loaded(x);
    return 0;
  }

  /// Moves on to a stronger preconditioner if the linear solve has stalled, or has run out twice in a row. Returns
  /// whether it has stalled.
  bool judge_linear_solve(double before, PetscInt taken) {
    PetscReal left = 0;
    check(KSPGetResidualNorm(krylov_, &left));
    const bool has_stalled = left > loosest_forcing * before;
    const bool has_run_out = jacobian_.patience() && taken >= jacobian_.patience();
    const bool escalates = has_run_out && (has_stalled || had_run_out_);
    if (escalates) escalate();
    had_run_out_ = has_run_out && !escalates;
    return has_stalled;
  }

  bool check_step(::Vec x, ::Vec step) override {
    jacobian_.shift.clear();
    const double before = progress_->residuals.back();
    if (before == 0) return false;
    relaxable_.limit_step(petsc::Reading(x), petsc::Writing(step));
    const double defect = defect_of(x, step, before);
    double growth = after_a_failure;
    if (std::isfinite(defect))
      growth = std::clamp(aimed_defect / std::sqrt(defect * restrain_locally(defect)), most_shrinking, most_growth);
    const double share = shorten(x, step, before, defect);
    PetscInt taken = 0;
    check(KSPGetIterationNumber(krylov_, &taken));
    if (judge_linear_solve(before, taken) || share < 1)
      growth = std::min(growth, share > 0 ? after_a_shortened_step : after_a_refused_step);
    courant() = std::clamp(growth * courant(), least_courant, most_courant);
    assembles_next_ = users_lag_ ? *users_lag_ > 0 && count(progress_->residuals) % *users_lag_ == 0
                                 : !(defect < lagging_defect) || taken > quick_solve;
    follow_scales();
    return true;
  }

  bool recovers() override {
    jacobian_.shift.clear();
    if (jacobian_.patience() && !user_limits_linear_solves_) escalate();
    courant() *= after_a_failure;
    return courant() > least_courant && !user_limits_linear_solves_;
  }

  bool goes_on(int /*iteration*/, double residual, double target) override {
    progress_->residuals.back() = residual;  // a solve that goes on after a pause has its norm anew
    const double enough = residual < target ? 0 : loosest_forcing * target / residual;
    limit_linear_solve(std::max(enough, forcing), jacobian_.patience().value_or(last_patience));
    const std::span<const double> all = progress_->residuals;
    if (options::given(option("snes_max_it")) || all.size() <= patience) return true;
    return 2 * std::ranges::min(all.last(patience)) < std::ranges::min(all.first(all.size() - patience));
  }

  RelaxableEquation& relaxable_;
  petsc::Vector work_ = equation_.make_vector(), defects_ = equation_.make_vector();
  std::vector<double> shift_;
  std::vector<double> local_ = std::vector<double>(traits_.unknowns);  // added to the Courant number's inverse
  std::optional<PetscInt> users_lag_;
  bool assembles_next_ = true;
  bool had_run_out_ = false;
};

}  // namespace

std::unique_ptr<NonlinearSolver> make_pseudo_transient(RelaxableEquation& equation) {
  return std::make_unique<PseudoTransient>(equation);
}

}  // namespace tetflow
