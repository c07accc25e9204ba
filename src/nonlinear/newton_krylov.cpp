#include "newton_krylov.hpp"

namespace tetflow {

using petsc::check;

NewtonKrylov::NewtonKrylov(Equation& equation, bool checks_steps)
    : NonlinearSolver(equation),
      traits_(equation.traits()),
      jacobian_(equation.jacobian()),
      linear_(equation),
      user_sets_forcing_(options::given(option("ksp_rtol")) || options::given(option("snes_ksp_ew"))),
      user_limits_linear_solves_(options::given(option("ksp_max_it")) ||
                                 options::given(option("snes_max_linear_solve_fail"))) {
  options::add_defaults(
      fmt::format("-{0}ksp_type fgmres -{0}ksp_gmres_restart 60 -{0}ksp_max_it {1} -{0}snes_max_it 100 "
                  "-{0}snes_max_linear_solve_fail {2} -{0}snes_linesearch_type none",
                  prefix_, most_linear_iterations, most_linear_failures));
  // PETSc's first trust region is a fifth of the first guess, which a pressure that starts at zero far outgrows.
  if (options::value(option("snes_type").c_str()) == SNESNEWTONTR)
    options::add_defaults(option("snes_tr_delta0") + " 1e6");
  const auto linearise_at = [](SNES /*snes*/, ::Vec x, Mat action, Mat matrix, void* self) {
    return petsc::guarded([&] {
      static_cast<NewtonKrylov*>(self)->linearise(x);
      // Under -snes_mf_operator this tells PETSc's own operator of the new point.
      if (action != matrix) petsc::mark_changed(action);
    });
  };
  check(SNESSetJacobian(snes_, linear_.matrix(), linear_.matrix(), linearise_at, this));
  PC outer = nullptr;
  check(SNESGetKSP(snes_, &krylov_));
  check(KSPGetPC(krylov_, &outer));
  // The unprefixed -pc_* options are for the preconditioner inside.
  check(PCSetOptionsPrefix(outer, "weighted_"));
  linear_.attach(outer, "rows weighted by the residual norm, around:");
  read_options();
  if (!checks_steps) return;
  const auto look_at = [](SNESLineSearch /*search*/, ::Vec x, ::Vec step, PetscBool* changed, void* self) {
    return petsc::guarded(
        [&] { *changed = static_cast<NewtonKrylov*>(self)->check_step(x, step) ? PETSC_TRUE : PETSC_FALSE; });
  };
  SNESLineSearch search = nullptr;
  check(SNESGetLineSearch(snes_, &search));
  check(SNESLineSearchSetPreCheck(search, look_at, this));
}

void NewtonKrylov::limit_linear_solve(std::optional<double> relative_tolerance, std::optional<int> most_iterations) {
  PetscReal relative = 0;
  PetscReal absolute = 0;
  PetscReal divergence = 0;
  PetscInt most = 0;
  check(KSPGetTolerances(krylov_, &relative, &absolute, &divergence, &most));
  if (relative_tolerance && !user_sets_forcing_) relative = *relative_tolerance;
  if (most_iterations && !user_limits_linear_solves_)
    most = user_sets_forcing_ ? most_linear_iterations : *most_iterations;
  check(KSPSetTolerances(krylov_, relative, absolute, divergence, most));
}

void NewtonKrylov::escalate() {
  const std::string sentence = jacobian_.escalate();
  if (notify) notify(sentence);
  progress_->escalations = jacobian_.escalations;
}

void NewtonKrylov::set_up_krylov() {
  check(KSPSetOperators(krylov_, linear_.matrix(), linear_.matrix()));
  check(KSPSetUp(krylov_));
}

void NewtonKrylov::apply_preconditioner_once() {
  const petsc::Vector out = equation_.make_vector();
  check(VecSet(residual_, 1));
  linear_.apply(residual_, out);
}

}  // namespace tetflow
