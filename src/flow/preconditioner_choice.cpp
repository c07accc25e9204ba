#include "tetflow/flow/preconditioner_choice.hpp"

#include "tetflow/linalg/factorisation_cost.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

using Method = PreconditionerMethod;

/// Whether ILU(0) will do as the smoother: on linear cells that are not stretched, in steps so short that momentum
/// crosses only a few nodes. `was_local` widens the bounds, so that a flow near them does not go to and fro.
bool is_local(const FlowSystem& system, bool was_local) {
  const double most_nodes_crossed = was_local ? 13 : 10;
  constexpr GlobalId one_in = 20;  // nodes may be beyond these bounds
  if (system.space.mesh.order > 1) return false;
  const Scales scales = system.measure();
  Index beyond = 0;
  for (Index node = 0; node < system.space.owned(); ++node) {
    const double spacing = system.measures.spacings[node];
    const double frequency = (scales.speed + 2 * scales.viscosity / spacing) / spacing;
    beyond +=
        system.space.line_starts[node] != Space::on_no_line || frequency > most_nodes_crossed * scales.inverse_step ? 1
                                                                                                                    : 0;
  }
  return one_in * mpi::sum<GlobalId>(beyond) <= system.space.layout().ranges().total();
}

bool is_tuned() {
  return options::any_tuning_with_prefix("-pc_") || options::any_tuning_with_prefix("-mg_") ||
         has_field_split_options();
}

Method first_method(const FlowSettings& settings, bool local) {
  if (options::given("-pc_type")) return options::value("-pc_type") == PCMG ? Method::multigrid : Method::from_options;
  const Method schur = local ? Method::schur_and_ilu : Method::schur_and_multigrid;
  switch (settings.solver.preconditioner) {
    case PreconditionerKind::schur: return schur;
    case PreconditionerKind::multigrid: return Method::multigrid;
    case PreconditionerKind::ilu: return Method::from_options;
    case PreconditionerKind::direct: return Method::direct;
    case PreconditionerKind::automatic: break;
  }
  // Behind a cycle on quadratic elements, the Schur stage costs more than the few iterations that it saves. A
  // porous region's pressure may be many orders above the rest, which only a cycle on the whole system follows.
  const bool gains_by_schur = settings.time && settings.discretization.order() == 1 && !has_porous_region(settings);
  return gains_by_schur || has_field_split_options() ? schur : Method::multigrid;
}

std::vector<Method> stronger_methods(const FlowSystem& system, const BlockPattern& pattern) {
  if (system.settings.solver.preconditioner != PreconditionerKind::automatic || is_tuned()) return {};
  const Fallbacks fallbacks = fallbacks_for(pattern, system.space.dimension);
  std::vector<Method> methods;
  if (fallbacks.filled_multigrid) methods.push_back(Method::multigrid_with_fill);
  if (fallbacks.direct) methods.push_back(Method::direct);
  return methods;
}

bool differ_much(double a, double b) {
  constexpr double factor = 4;
  return a > factor * b || b > factor * a;
}

}  // namespace

std::string preconditioner_name(const FlowSettings& settings) {
  if (options::given("-pc_type")) return "custom";
  const PreconditionerKind kind = settings.solver.preconditioner;
  if (kind != PreconditionerKind::automatic) return name_of(kind);
  return first_method(settings, false) == Method::multigrid ? "multigrid" : "schur";
}

void PreconditionerChoice::note_solution(int& escalations) {
  if (escalations == 0 || !system_.settings.time) return;
  const Scales now = system_.measure();
  if (!when_needed_) when_needed_ = now;
  if (differ_much(now.inverse_step, when_needed_->inverse_step) || differ_much(now.speed, when_needed_->speed))
    escalations = 0;
}

Method PreconditionerChoice::choose(const BlockPattern& pattern, int& escalations) {
  if (!is_local_) {
    stronger_ = stronger_methods(system_, pattern);
    is_local_ = is_local(system_, false);
  } else if (!is_tuned()) {  // a user's options go to the solvers that read them first
    is_local_ = is_local(system_, *is_local_);
  }
  escalations = std::min(escalations, count(stronger_));
  if (escalations > 0) return stronger_[escalations - 1];
  return first_method(system_.settings, *is_local_);
}

Precision PreconditionerChoice::precision(int escalations) const {
  const FlowSettings& settings = system_.settings;
  const Method method = first_method(settings, false);
  const bool has_own_kernels = settings.solver.coupling == Coupling::monolithic && escalations == 0 &&
                               (method == Method::multigrid || method == Method::schur_and_multigrid);
  // Who asks for exact linear solves, or looks at the matrix, gets all its digits.
  const bool is_asked_for = is_tuned() || options::any_tuning_with_prefix("-snes_") ||
                            options::any_tuning_with_prefix("-ksp_") || options::given("-ksp_view_mat");
  const bool is_ill_conditioned = needs_double_precision(system_.measures) || system_.viscosity.is_steep() ||
                                  has_porous_region(settings) || !settings.fluid.viscosity.used_fields().empty() ||
                                  settings.discretization.stabilization == Stabilization::none;
  return has_own_kernels && !is_asked_for && !is_ill_conditioned ? Precision::single_floats : Precision::doubles;
}

std::optional<int> PreconditionerChoice::patience(int escalations) const {
  // A sound solve takes under 30. Wait longer where the next step is dear.
  constexpr int before_a_cheap_one = 40;
  constexpr int before_a_dear_one = 180;
  if (escalations >= count(stronger_)) return std::nullopt;
  return escalations == 0 ? before_a_cheap_one * (stronger_[0] == Method::direct ? 1 : 2) : before_a_dear_one;
}

std::string PreconditionerChoice::escalate(int& escalations) {
  when_needed_.reset();
  return fmt::format("the linear solver stalls, and goes on with {}", stronger_[escalations++] == Method::direct
                                                                          ? "a direct solver"
                                                                          : "more fill in the multigrid's smoother");
}

}  // namespace tetflow
