#include "tetflow/flow/field_solver.hpp"

#include "tetflow/common/buckets.hpp"
#include "tetflow/common/elementary.hpp"

namespace tetflow {
namespace {

using Status = Outcome::Status;

constexpr double rough_tolerance = 1e-2;  // of a solution that is only the next one's first guess

}  // namespace

double rayleigh_number(const FlowSystem& system, double range) {
  double per_degree = 0;
  for (Index node = 0; node < system.space.owned(); ++node)
    per_degree =
        std::max(per_degree, norm(system.effects(0).buoyancy_per_degree(node, system.equations().stages[0].time)));
  return mpi::max(per_degree) * range * std::pow(system.measures.length, 3) /
         (system.measure().viscosity * system.transported[0].settings.diffusivity());
}

class FieldSolver::Homotopy {
 public:
  explicit Homotopy(FieldSolver& owner, Solvable<CoupledEquation>& coupled) : owner_(&owner), coupled_(&coupled) {}

  void pose(const Easing& easing) {
    owner_->system_.ease(easing);
    coupled_->equation.follow_scales();
  }
  [[nodiscard]] std::vector<State> states() const { return owner_->system_.states(); }
  void load(const std::vector<State>& states, ::Vec /*x*/) { coupled_->load(states); }

  [[nodiscard]] static std::optional<double> first_ratio(const std::optional<Easing>& last, const Easing& /*solved*/) {
    constexpr double in_rayleigh_number = 6;  // Newton's method mostly bridges it in three or four iterations
    return last ? std::nullopt : std::optional(in_rayleigh_number);
  }
  [[nodiscard]] static Easing harder(const Easing& solved, double ratio) {
    const bool is_last = solved.coupling_divisor < std::min(1.5, std::sqrt(ratio)) * ratio;
    return {.coupling_divisor = is_last ? 1 : solved.coupling_divisor / ratio};
  }
  [[nodiscard]] static double ratio_of(const Easing& solved, const Easing& next, double /*ratio*/) {
    return solved.coupling_divisor / next.coupling_divisor;
  }
  [[nodiscard]] std::optional<Easing> easier(const Easing& failed) const {
    constexpr double raise = 10;
    constexpr double highest = 1e12;  // nothing is left of the coupling then
    if (failed.coupling_divisor > highest) return std::nullopt;
    return Easing{.coupling_divisor = std::max(raise * failed.coupling_divisor, owner_->easy_divisor())};
  }
  [[nodiscard]] static double rough_tolerance(const Easing& /*easing*/) { return tetflow::rough_tolerance; }

 private:
  FieldSolver* owner_;
  Solvable<CoupledEquation>* coupled_;
};

FieldSolver::FieldSolver(FlowEquation& flow) : bounds(flow.system.transported), system_(flow.system) {
  const std::vector<int> active = active_fields(system_.settings);
  std::vector<int> passive = sequence(system_.transported.size());
  std::erase_if(passive, [&](int field) { return std::ranges::count(active, field) > 0; });
  const auto make = [&](auto& solvable, const std::vector<int>& numbers) {
    if (numbers.empty()) return;
    solvable.emplace(system_.transported, numbers, bounds, system_.posed(), system_.stages, !system_.settings.time);
  };
  make(active_, active);
  make(passive_, passive);
  if (!active_ && system_.turbulence.variables() == 0) return;
  // Strong buoyancy needs a long Krylov basis, and a restart would lose it.
  options::add_defaults("-ksp_gmres_restart 200");
  CoupledEquation& coupled = coupled_.emplace(flow, active_equation()).equation;
  if (system_.turbulence.variables() > 0) relaxation_ = make_pseudo_transient(coupled);
}

void FieldSolver::note_pose() {
  for (const StepEquations::Stage& stage : system_.equations().stages) bounds.widen(stage.time);
}

bool FieldSolver::must_solve_again(TransportEquation* fields) {
  if (fields == nullptr) return false;
  const bool has_new_bounds = bounds.review(fields->numbers(), system_.equations().stages.back().time,
                                            system_.states().back(), !system_.settings.time);
  return fields->rescale(system_.measure().speed) || has_new_bounds;
}

Outcome FieldSolver::solve(NonlinearSolver& solver, ::Vec x, TransportEquation* fields, Attempt attempt,
                           NewtonProgress& progress) {
  constexpr int most_solves = 10;  // each gives up a bound, or finds scales that are several times smaller
  attempt.is_loaded = true;
  for (int solves = 1;; ++solves) {
    Outcome outcome = solver.solve(x, attempt, progress);
    if (outcome.status != Status::converged || !attempt.is_final || solves == most_solves || !must_solve_again(fields))
      return outcome;
    attempt.starts_cold = false;
    progress = {};
  }
}

Outcome FieldSolver::solve(Solvable<TransportEquation>& own, const Attempt& attempt) {
  own.load(system_.states());
  own.equation.rescale(system_.measure().speed);
  NewtonProgress progress;
  return solve(*own.solver, own.x, &own.equation, attempt, progress);
}

FieldSolver::Solvable<CoupledEquation>& FieldSolver::loaded_coupled() {
  if (!coupled_) throw failure("nothing acts on this flow");
  coupled_->load(system_.states());
  coupled_->equation.follow_scales();
  return *coupled_;
}

Outcome FieldSolver::solve_coupled(const Attempt& attempt) {
  const Solvable<CoupledEquation>& coupled = loaded_coupled();
  NewtonProgress progress;
  return solve(*coupled.solver, coupled.x, active_equation(), attempt, progress);
}

Outcome FieldSolver::relax_coupled(const Attempt& attempt, NewtonProgress& progress) {
  return solve(*relaxation_, loaded_coupled().x, active_equation(), attempt, progress);
}

Outcome FieldSolver::solve_active() {
  if (!active_) throw failure("no field acts on this flow");
  system_.ensure_residual();
  constexpr double tolerance = 1e-4;  // the first guess's scales may be far off
  Outcome outcome = solve(*active_, {.tolerance = tolerance, .careful = true, .starts_cold = true, .is_final = false});
  system_.follow_fields();
  return outcome;
}

Outcome FieldSolver::solve_passive(const Attempt& attempt) {
  if (!passive_) return {Status::converged};
  system_.ensure_residual();
  return solve(*passive_, attempt);
}

Outcome FieldSolver::solve_passive_gently(const State& last, double tolerance) {
  if (!passive_) return {Status::converged};
  passive_->load(std::vector<State>(system_.stages, last));
  constexpr double guess_tolerance = 1e-4;
  for (const double widening : {27, 9, 3}) {
    bounds.ease(widening);
    static_cast<void>(solve_passive({.tolerance = guess_tolerance, .careful = true, .is_final = false}));
  }
  bounds.ease(1);
  return solve_passive({.tolerance = tolerance, .careful = true});
}

Outcome FieldSolver::continue_coupled(double tolerance, ContinuationProgress<Easing>& progress,
                                      const std::function<bool(double)>& watch) {
  Solvable<CoupledEquation>& coupled = loaded_coupled();
  const Outcome outcome =
      solve_by_continuation(Homotopy(*this, coupled), *coupled.solver, coupled.x, tolerance, progress, watch);
  if (outcome.status != Status::converged) return outcome;
  static_cast<void>(must_solve_again(active_equation()));
  progress.newton = {};
  return solve_coupled({.tolerance = tolerance, .careful = true, .watch = watch});
}

double FieldSolver::easy_divisor() const {
  constexpr double easy_rayleigh_number = 1e4;
  constexpr double mixing_by_flow = 0.02;  // of speed × length: a forced flow makes buoyancy matter less
  if (system_.settings.buoyancy.expansion == 0) return 1;
  const TransportedField& heat = system_.transported[0];
  const Scales scales = system_.measure();
  const double mixing = mixing_by_flow * scales.speed * system_.measures.length;
  const double number = rayleigh_number(system_, heat.local_extremes(system_.state(0)).over_ranks().range());
  return std::max(
      number / easy_rayleigh_number / ((1 + mixing / scales.viscosity) * (1 + mixing / heat.settings.diffusivity())),
      1.0);
}

bool FieldSolver::has_no_guess() const {
  return active_ && std::ranges::all_of(active_->equation.numbers(), [&](int number) {
           const TransportedField& field = system_.transported[number];
           Extremes free;
           for (Index node = 0; node < field.space.owned(); ++node) {
             if (!field.boundaries.is_held(node)) free.include(field.in(system_.state(0))[node]);
           }
           return free.over_ranks().range() == 0;
         });
}

double FieldSolver::distance(const State& a, const State& b) const {
  constexpr double share_of_level = 1e-4;  // for a uniform field
  double largest = 0;
  for (int number = 0; number < system_.transported.size(); ++number) {
    const TransportedField& field = system_.transported[number];
    const Extremes values = field.local_extremes(a).over_ranks();
    const double range = std::max({bounds.range(number), values.range(), share_of_level * values.magnitude()});
    if (range > 0) largest = std::max(largest, field.layout().distance(a, b) / range);
  }
  if (system_.turbulence.variables() > 0) {
    const StateLayout layout = system_.turbulence.layout(0);
    largest = std::max(largest, over_positive(layout.distance(a, b), layout.magnitude(a)));
  }
  return largest;
}

void FieldSolver::try_options() {
  const auto try_out = [&](auto& own, TransportEquation& fields) {
    own.load(system_.states());
    fields.rescale(system_.measure().speed);
    system_.ensure_residual();
    own.solver->try_options(own.x);
  };
  if (relaxation_) relaxation_->try_options(loaded_coupled().x);
  if (active_) try_out(*active_, active_->equation);
  if (passive_) try_out(*passive_, passive_->equation);
}

std::vector<NonlinearSolver*> FieldSolver::solvers() const {
  std::vector<NonlinearSolver*> all;
  if (active_) all.push_back(active_->solver.get());
  if (passive_) all.push_back(passive_->solver.get());
  if (coupled_) all.push_back(coupled_->solver.get());
  if (relaxation_) all.push_back(relaxation_.get());
  return all;
}

void FieldSolver::report_to(const std::function<void(const std::string&)>& notify) {
  for (NonlinearSolver* solver : solvers()) solver->notify = notify;
}

Iterations FieldSolver::iterations() const {
  Iterations sum;
  for (const NonlinearSolver* solver : solvers()) sum = sum + solver->iterations;
  return sum;
}

}  // namespace tetflow
