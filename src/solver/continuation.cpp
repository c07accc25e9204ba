#include "tetflow/solver/continuation.hpp"

#include "tetflow/runtime/options.hpp"

namespace tetflow {

Outcome solve_by_continuation(FlowSystem& system, StepSolver& solver, ::Vec x, double tolerance, double& factor,
                              const ContinuationWatch& watch) {
  using Status = Outcome::Status;
  constexpr int most_attempts = 60;
  constexpr double highest_factor = 1e7;
  constexpr double smallest_ratio = 1.02;
  const double tolerance_on_the_way = std::max(tolerance, 1e-3);
  const double viscosity = system.measure().viscosity;
  const petsc::Vector good = petsc::make_vector(system.unknowns(), system.space.fields);
  petsc::check(VecCopy(x, good));

  Attempt attempt{.careful = true};
  if (watch) attempt.watch = [&](double residual) { return watch(residual, factor); };
  std::optional<double> solved;  // the factor that `good` is the solution for
  double ratio = 2.5;
  Outcome outcome;
  for (int attempts = 1;; ++attempts) {
    system.set_added_viscosity((factor - 1) * viscosity);
    attempt.tolerance = factor == 1 ? tolerance : tolerance_on_the_way;
    outcome = solver.solve(x, attempt);
    if (outcome.status == Status::converged && factor > 1) {
      petsc::check(VecCopy(x, good));
      solved = factor;
      if (outcome.iterations <= 3) ratio = std::pow(ratio, 1.5);
      factor = factor < 1.1 * ratio && factor < ratio * ratio ? 1 : factor / ratio;
      continue;
    }
    if (outcome.status != Status::failed) break;

    petsc::check(VecCopy(good, x));
    const bool is_stuck = solved ? *solved / factor < smallest_ratio : factor > highest_factor;
    if (is_stuck || attempts >= most_attempts || options::given("-snes_max_it")) {
      if (solved) outcome.reason += fmt::format("; it was solved only with {:.3g} times the viscosity", *solved);
      factor = solved.value_or(1);
      system.load(petsc::Reading(x));
      break;
    }
    if (solved) ratio = std::sqrt(*solved / factor);
    factor = solved ? *solved / ratio : factor * (factor < 20 ? 5 : 25);
  }
  system.set_added_viscosity(0);
  return outcome;
}

}  // namespace tetflow
