#include "tetflow/solver/preconditioner_choice.hpp"

#include "tetflow/runtime/options.hpp"
#include "tetflow/solver/factorisation_cost.hpp"

namespace tetflow {
namespace {

using Method = PreconditionerMethod;

/// Whether ILU(0) will do as the smoother: on linear cells that are not stretched, in steps so short that momentum
/// crosses only a few nodes. `was_local` widens the bounds, so that a flow near them does not go to and fro.
bool is_local(const FlowSystem& system, bool was_local) {
  constexpr double stretched = 0.3;  // the nodes' spacing, as a share of their width
  const double most_nodes_crossed = was_local ? 13 : 10;
  constexpr GlobalId one_in = 20;  // nodes may be beyond these bounds
  if (system.space.mesh.order > 1) return false;
  const Scales scales = system.measure();
  Index beyond = 0;
  for (Index node = 0; node < system.space.owned(); ++node) {
    const double spacing = system.measures.spacings[node];
    const double shortest = spacing / stretched;
    const double volume = shortest * shortest * (system.space.dimension == 3 ? shortest : 1);
    const double frequency = (scales.speed + 2 * scales.viscosity / spacing) / spacing;
    beyond += volume < system.measures.volumes[node] || frequency > most_nodes_crossed * scales.inverse_step ? 1 : 0;
  }
  return one_in * mpi::sum<GlobalId>(beyond) <= system.space.layout().ranges().total();
}

bool is_tuned() {
  return options::any_tuning_with_prefix("-pc_") || options::any_tuning_with_prefix("-mg_") ||
         has_field_split_options();
}

Method first_method(const FlowSettings& settings, bool local) {
  if (options::given("-pc_type")) return Method::from_options;
  const Method schur = local ? Method::schur_and_ilu : Method::schur_and_multigrid;
  switch (settings.solver.preconditioner) {
    case PreconditionerKind::schur: return schur;
    case PreconditionerKind::multigrid: return Method::multigrid;
    case PreconditionerKind::ilu: return Method::from_options;
    case PreconditionerKind::direct: return Method::direct;
    case PreconditionerKind::automatic: break;
  }
  return settings.time || has_field_split_options() ? schur : Method::multigrid;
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

PreconditionerChoice::PreconditionerChoice(FlowSystem& system)
    : system_(system),
      is_free_(system.settings.solver.preconditioner == PreconditionerKind::automatic && !is_tuned()) {}

const std::vector<Method>& PreconditionerChoice::stronger_methods() {
  if (stronger_) return *stronger_;
  stronger_.emplace();
  if (!is_free_) return *stronger_;
  constexpr double cheap = 1000;       // products with the matrix: the work of a few solves with the filled multigrid
  constexpr double affordable = 3e10;  // products of blocks on a rank: some minutes, and a few gigabytes
  const BlockPattern& pattern = system_.matrices().pattern;
  const double cost = factorisation_cost(pattern, system_.space.dimension);
  if (cost > cheap * block_count(pattern)) stronger_->push_back(Method::multigrid_with_fill);
  if (cost <= affordable * (petsc::has_mumps ? mpi::size() : 1)) stronger_->push_back(Method::direct);
  return *stronger_;
}

void PreconditionerChoice::note_solution() {
  if (escalations == 0 || !system_.settings.time) return;
  const Scales now = system_.measure();
  if (!when_needed_) when_needed_ = now;
  if (differ_much(now.inverse_step, when_needed_->inverse_step) || differ_much(now.speed, when_needed_->speed))
    escalations = 0;
}

Method PreconditionerChoice::choose() {
  escalations = std::min(escalations, count(stronger_methods()));
  if (escalations > 0) return stronger_methods()[escalations - 1];
  // A user's options go to the solvers that read them first.
  if (!is_local_ || !is_tuned()) is_local_ = is_local(system_, is_local_.value_or(false));
  return first_method(system_.settings, *is_local_);
}

std::optional<int> PreconditionerChoice::patience() {
  // A sound solve takes under 30. Wait longer where the next step is dear.
  constexpr int before_a_cheap_one = 40;
  constexpr int before_a_dear_one = 180;
  if (escalations >= count(stronger_methods())) return std::nullopt;
  return escalations == 0 ? before_a_cheap_one * (stronger_methods()[0] == Method::direct ? 1 : 2) : before_a_dear_one;
}

std::string PreconditionerChoice::strengthen() {
  when_needed_.reset();
  return fmt::format("the linear solver stalls, and goes on with {}",
                     stronger_methods()[escalations++] == Method::direct ? "a direct solver"
                                                                         : "more fill in the multigrid's smoother");
}

}  // namespace tetflow
