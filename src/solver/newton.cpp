#include "tetflow/runtime/options.hpp"
#include "tetflow/solver/linear_system.hpp"
#include "tetflow/solver/step_solver.hpp"

namespace tetflow {
namespace {

using petsc::check;

// In linear iterations.
constexpr int cost_of_assembly = 8;  // with the preconditioner's set-up
constexpr int cost_of_residual = 1;
constexpr int slow_solve = 30;

// With the last preconditioner that there is.
constexpr int most_linear_iterations = 400;
constexpr int most_linear_failures = 3;

// The relative tolerances of a linear solve that the Jacobian's error may ask for.
constexpr double tightest_forcing = 3e-5;
constexpr double loosest_forcing = 0.03;

/// Decides when a new Jacobian pays. It counts work and not seconds, so that runs can be repeated exactly.
class JacobianAge {
 public:
  void note_assembly(double inverse_step) {
    inverse_step_ = inverse_step;
    wasted_ = 0;
    best_cost_ = 1e300;
  }

  /// After a solve that gained this many digits for this much work, in linear iterations.
  void note_solve(double work, double digits) {
    if (digits < 0.5) return;
    best_cost_ = std::min(best_cost_, work / digits);
    wasted_ += work - best_cost_ * digits;
  }

  [[nodiscard]] bool is_worn(double inverse_step) const {
    return !inverse_step_ || wasted_ > cost_of_assembly || !is_like_step(*inverse_step_, inverse_step);
  }

 private:
  std::optional<double> inverse_step_;
  double wasted_ = 0;
  double best_cost_ = 0;
};

class Newton final : public StepSolver {
 public:
  explicit Newton(FlowSystem& system)
      : StepSolver(system),
        linear_(system, norm_),
        always_assembles_(options::given("-snes_lag_jacobian") || options::given("-snes_lag_preconditioner") ||
                          options::any_given_with_prefix("-snes_test_") || system.viscosity.is_steep()),
        user_sets_forcing_(options::given("-ksp_rtol") || options::given("-snes_ksp_ew")),
        user_sets_patience_(options::given("-snes_max_it")),
        user_limits_linear_solves_(options::given("-ksp_max_it") || options::given("-snes_max_linear_solve_fail")) {
    options::add_defaults(fmt::format(
        "-ksp_type fgmres -ksp_gmres_restart 60 -ksp_max_it {} -snes_max_it 100 -snes_max_linear_solve_fail {} "
        "-snes_linesearch_type none",
        most_linear_iterations, most_linear_failures));
    const auto linearise = [](SNES /*snes*/, ::Vec x, Mat action, Mat /*matrix*/, void* self) {
      return petsc::guarded([&] { static_cast<Newton*>(self)->linearise(x, action); });
    };
    check(SNESSetJacobian(snes_, linear_.matrix(), linear_.matrix(), linearise, this));
    PC outer = nullptr;
    check(SNESGetKSP(snes_, &krylov_));
    check(KSPGetPC(krylov_, &outer));
    // The unprefixed -pc_* options are for the preconditioner inside.
    check(PCSetOptionsPrefix(outer, "weighted_"));
    linear_.attach(outer, "rows weighted by the residual norm, around:");
    const auto judge = [](KSP /*krylov*/, ::Vec /*right*/, ::Vec /*solution*/, void* self) {
      return petsc::guarded([&] { static_cast<Newton*>(self)->judge_linear_solve(); });
    };
    check(KSPSetPostSolve(krylov_, judge, this));
    read_options();
    if (!system.viscosity.is_steep()) return;
    const auto damp = [](SNESLineSearch /*search*/, ::Vec x, ::Vec step, PetscBool* changed, void* self) {
      return petsc::guarded([&] { *changed = static_cast<Newton*>(self)->damp(x, step) ? PETSC_TRUE : PETSC_FALSE; });
    };
    SNESLineSearch search = nullptr;
    check(SNESGetLineSearch(snes_, &search));
    check(SNESLineSearchSetPreCheck(search, damp, this));
  }

  void try_options(::Vec x) override {
    ensure_loaded(x);
    norm_.set_scales(system_.measure());
    set_up_early();
    // Nested solvers read their options when they are first used.
    const petsc::Vector out = petsc::make_vector(system_.unknowns(), system_.space.fields);
    check(VecSet(residual_, 1));
    linear_.apply(residual_, out);
  }

 private:
  void set_up_early() {
    assemble();
    check(KSPSetOperators(krylov_, linear_.matrix(), linear_.matrix()));
    check(KSPSetUp(krylov_));
  }

  [[nodiscard]] bool is_mostly_at_rest() const {
    const Space& space = system_.space;
    GlobalId resting = 0;
    for (Index node = 0; node < space.owned(); ++node)
      resting += vector_at(system_.state(0), node, space.dimension) == Point{} ? 1 : 0;
    return 2 * mpi::sum(resting) > space.layout().ranges().total();
  }

  /// One application of the preconditioner tells roughly how fast the flow will be, say in a nozzle far from the inlet.
  Scales foresee_scales(::Vec x) override {
    const Scales present = system_.measure();
    if (solves_once_ || !is_mostly_at_rest() || !(residual_norm(x, present) > attempt_->tolerance)) return present;
    linear_.choice.escalations = std::max(linear_.choice.escalations, progress_->escalations);
    set_up_early();
    is_set_up_ = true;
    const petsc::Vector foreseen = petsc::make_vector(system_.unknowns(), system_.space.fields);
    linear_.apply(residual_, foreseen);
    check(VecAYPX(foreseen, -1, x));
    system_.load(petsc::Reading(foreseen));
    const Scales future = system_.measure();
    ensure_loaded(x);
    constexpr double rough = 10;
    return future.speed > rough * present.speed && std::isfinite(future.acceleration) ? future : present;
  }

  void prepare() override {
    careful_ = attempt_->careful;
    linear_.choice.escalations = std::max(linear_.choice.escalations, progress_->escalations);
  }

  bool recovers() override {
    // On the way to divergence, a system that cannot be solved is not the preconditioner's fault.
    if (!telling_residuals().empty() && !system_.viscosity.is_steep() &&
        residuals().back() > 2 * std::ranges::min(telling_residuals()))
      return false;
    if (!is_fresh_) {
      age_ = {};
      return !user_limits_linear_solves_;
    }
    if (!linear_.choice.patience()) return false;
    const std::string sentence = linear_.choice.strengthen();
    if (notify) notify(sentence);
    progress_->escalations = linear_.choice.escalations;
    age_ = {};
    return true;
  }

  [[nodiscard]] const std::vector<double>& residuals() const { return progress_->residuals; }

  /// That of a fluid at rest says nothing of the flow.
  [[nodiscard]] std::span<const double> telling_residuals() const {
    return std::span(residuals()).subspan(attempt_->starts_cold ? 1 : 0);
  }

  /// While a stronger preconditioner is at hand, a linear solve gives up early.
  void limit_linear_solves() {
    if (user_limits_linear_solves_) return;
    const std::optional<int> patience = linear_.choice.patience();
    linear_.may_give_up = patience && petsc::has_type(krylov_, KSPFGMRES);
    PetscReal tolerances[3] = {};
    check(KSPGetTolerances(krylov_, &tolerances[0], &tolerances[1], &tolerances[2], nullptr));
    check(KSPSetTolerances(krylov_, tolerances[0], tolerances[1], tolerances[2],
                           patience && !user_sets_forcing_ ? *patience : most_linear_iterations));
  }

  /// A solve that ran out of iterations still gives a useful step, if it came as far as the loosest one would.
  void judge_linear_solve() {
    if (user_limits_linear_solves_ || progress_ == nullptr) return;
    PetscReal left = 0;
    check(KSPGetResidualNorm(krylov_, &left));
    const bool is_useful = left < loosest_forcing * residuals().back();
    check(SNESSetMaxLinearSolveFailures(snes_, is_useful                   ? std::numeric_limits<int>::max()
                                               : linear_.choice.patience() ? 1
                                                                           : most_linear_failures));
  }

  void assemble() {
    linear_.assemble(system_.viscosity.is_constant() || options::any_given_with_prefix("-snes_test_"));
    age_.note_assembly(system_.equations().stages.back().inverse_step);
  }

  void linearise(::Vec x, Mat action) {
    is_fresh_ = assembles_next_ || always_assembles_;
    if (std::exchange(is_set_up_, false)) {
      is_fresh_ = true;
      limit_linear_solves();
    } else if (is_fresh_) {
      ensure_loaded(x);
      assemble();
      limit_linear_solves();
    } else if (matrix_free_) {
      ensure_loaded(x);
      linear_.use_differences(x, residual_);
    }
    // Under -snes_mf_operator this tells PETSc's own operator of the new point.
    if (action != linear_.matrix()) petsc::mark_changed(action);
  }

  /// Shortens a step that would let the residual explode, and returns whether it did. A line search that asks for a
  /// fall would stall, since the residual must rise at times while the edge of a plug moves.
  bool damp(::Vec x, ::Vec step) {
    constexpr double tolerated_rise = 3;
    constexpr int most_halvings = 4;
    if (telling_residuals().empty()) return false;
    const petsc::Vector trial = petsc::make_vector(system_.unknowns(), system_.space.fields);
    for (int halvings = 0;; ++halvings) {
      check(VecWAXPY(trial, -1, step, x));
      if (halvings == most_halvings || residual_norm(trial, *progress_->scales) <= tolerated_rise * residuals().back())
        return halvings > 0;
      check(VecScale(step, 0.5));
    }
  }

  /// The share of the last residual that was left by the Jacobian's error and not by the linear solver.
  [[nodiscard]] double jacobian_defect(double residual) const {
    PetscReal linear = 0;
    check(KSPGetResidualNorm(krylov_, &linear));
    return std::sqrt(std::max(residual * residual - linear * linear, 0.0)) / residuals().end()[-2];
  }

  bool goes_on(int iteration, double residual, double target) override {
    const double defect = iteration == 0 ? 0 : jacobian_defect(residual);
    const double contraction = iteration == 0 ? 0 : residual / residuals().end()[-2];
    if (iteration > 0 && is_lost()) return false;

    if (iteration == 1) first_defect_ = defect;
    assembles_next_ = iteration == 0 ? careful_ || age_.is_worn(system_.equations().stages.back().inverse_step)
                                     : jacobian_holds_back(contraction, defect);
    if (!user_sets_forcing_) set_forcing(iteration == 0 ? first_forcing() : later_forcing(defect), target / residual);
    return true;
  }

  [[nodiscard]] bool jacobian_holds_back(double contraction, double defect) const {
    constexpr double poor_contraction = 0.3;
    if (contraction > poor_contraction || is_slow()) return true;
    if (matrix_free_) return false;
    return defect > (careful_ ? 0.02 : 0.1);
  }

  /// Nothing is known of this solve yet, so it goes by the last one's first iteration.
  [[nodiscard]] double first_forcing() const {
    if (careful_) return loosest_forcing;
    return assembles_next_ && !matrix_free_ ? 1e-3 : first_defect_ / 2;
  }

  /// An exact Jacobian squares the defect, and a lagging one repeats it.
  [[nodiscard]] double later_forcing(double defect) const {
    return (assembles_next_ || matrix_free_ ? defect * defect : defect) / 2;
  }

  /// Solves no further than the Jacobian's error makes useful, nor than the tolerance needs.
  void set_forcing(double useful, double to_finish) {
    PetscReal absolute = 0;
    PetscReal divergence = 0;
    PetscInt most = 0;
    check(KSPGetTolerances(krylov_, nullptr, &absolute, &divergence, &most));
    useful = std::clamp(useful, tightest_forcing, loosest_forcing);
    const double needed = 0.7 * to_finish;
    const double forcing = useful < 3 * needed ? needed : useful;  // a little more may save an iteration
    check(KSPSetTolerances(krylov_, std::min(forcing, 0.5), absolute, divergence, most));
  }

  [[nodiscard]] bool is_slow() const {
    PetscInt taken = 0;
    check(KSPGetIterationNumber(krylov_, &taken));
    return taken > slow_solve;
  }

  [[nodiscard]] bool is_lost() const {
    if (user_sets_patience_) return false;
    const std::span<const double> all = telling_residuals();
    const double best = std::ranges::min(all);
    const auto stagnates = [&](int latest) {
      constexpr double least_gain = 0.7;
      return count(all) > latest && best > least_gain * std::ranges::min(all.first(all.size() - latest));
    };
    // While the edge of a plug moves, the residual rises and falls.
    if (system_.viscosity.is_steep()) return all.back() > 1e3 * best || stagnates(20);
    // One rise may be a step on the way. After two the next linear system tends to be the dearest, and no use.
    const bool keeps_rising = all.size() > 2 && std::is_sorted(all.end() - 3, all.end());
    return all.back() > (keeps_rising ? 2 : careful_ ? 10 : 3) * best || stagnates(4);
  }

  void note_success(int newton, int linear, double residual) override {
    is_set_up_ = false;
    if (attempt_->is_final) linear_.choice.note_solution();
    progress_->escalations = linear_.choice.escalations;
    if (newton > 0 && residual > 0 && !residuals().empty())
      age_.note_solve(linear + cost_of_residual * newton, std::log10(residuals().front() / residual));
  }

  LinearSystem linear_;
  // On quadratic tetrahedra a residual costs only a few products with the Jacobian, so only the preconditioner lags.
  // Differences are too rough where a viscosity law is steep.
  const bool matrix_free_ =
      system_.space.dimension == 3 && system_.space.mesh.order == 2 && system_.viscosity.is_constant();
  KSP krylov_ = nullptr;
  const bool always_assembles_, user_sets_forcing_, user_sets_patience_, user_limits_linear_solves_;
  JacobianAge age_;
  bool careful_ = false;
  bool assembles_next_ = true;
  bool is_set_up_ = false;  // for the next linear solve
  bool is_fresh_ = false;   // the last linear solve had a Jacobian of its own
  double first_defect_ = 0;
};

}  // namespace

std::unique_ptr<StepSolver> make_newton(FlowSystem& system) { return std::make_unique<Newton>(system); }

}  // namespace tetflow
