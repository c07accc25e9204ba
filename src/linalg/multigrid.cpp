#include "tetflow/linalg/multigrid.hpp"

#include "tetflow/linalg/factorisation_cost.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

using petsc::check;

/// Linear elements have so small a pressure block that on a regular grid the unshifted factors grow with its size.
Relaxation relaxation_for(int order) { return order == 1 ? Relaxation{0.8F, 0.2F} : Relaxation{0.75F, 0}; }

void leave_out(KSP smoother) {
  PC pc = nullptr;
  check(KSPSetType(smoother, KSPRICHARDSON));
  check(KSPSetTolerances(smoother, 0, 0, 1e30, 0));
  check(KSPGetPC(smoother, &pc));
  check(PCSetType(pc, PCNONE));
}

LineNumbers lines_of(const NodalMatrix& fine) {
  LineNumbers lines;
  for (const Index start : fine.space.line_starts)
    lines.insert(lines.end(), fine.stages, start == Space::on_no_line ? no_line : fine.space.layout().global(start));
  return lines;
}

}  // namespace

bool needs_double_precision(const Measures& measures) {
  constexpr double widest_range = 1e3;
  return mpi::any(std::ranges::any_of(measures.spacings,
                                      [&](double spacing) { return widest_range * spacing < measures.diameter; }));
}

Multigrid::Level::Level(const BlockMatrix& source, UnknownsLayout layout, std::optional<Relaxation> relaxation)
    : matrix(source), unknowns(std::move(layout)) {
  if (relaxation) smoother.emplace(single.emplace(source), unknowns, *relaxation);
}

Multigrid::Multigrid(const NodalMatrix& fine, int fill, std::string prefix)
    : fine_(fine), fill_(fill), prefix_(std::move(prefix)) {
  if (!prefix_.empty()) check(PCSetOptionsPrefix(pc(), prefix_.c_str()));
  if (options::given("-pc_mg_levels") || options::given("-pc_mg_galerkin")) {
    throw input_error("-pc_mg_levels, -pc_mg_galerkin: tetflow builds the levels itself. Leave these options out.");
  }
  levels_.emplace_back(fine.matrix, UnknownsLayout{fine.pressure, lines_of(fine), fine.is_vector}, own_relaxation());
}

std::optional<Relaxation> Multigrid::own_relaxation() const {
  constexpr float single_sweep_damping = 0.9F;  // gave the fewest iterations
  if (fill_ > 0) return std::nullopt;
  Relaxation relaxation = relaxation_for(fine_.space.mesh.order);
  relaxation.is_rough = fine_.matrix.is_single();
  if (smooths_once() && levels_.empty()) relaxation.damping = single_sweep_damping;
  return relaxation;
}

/// In a time step, a sweep over quadratic elements before the coarse correction saves fewer iterations than it costs.
bool Multigrid::smooths_once() const {
  return fine_.has_mass_term && fine_.space.mesh.order == 2 && fine_.matrix.is_single();
}

void Multigrid::refresh() {
  if (!levels_.front().below) {
    build_levels();
    describe_to_petsc();
  } else {
    for (Level& level : levels_) level.below->refresh(level.matrix);
  }
  for (Level& level : levels_) {
    if (level.single) level.single->refresh();
  }
}

void Multigrid::build_levels() {
  constexpr GlobalId small_enough = 200;  // nodes, for a direct solve
  // With fewer nodes a rank, messages outweigh the work, and aggregates, which do not cross ranks, come out small.
  constexpr GlobalId least_a_rank = 100;
  // Aggregates describe a long or flat domain badly, and there a direct solve is cheap on a much larger level. One rank
  // factorises it, for the work of about this many products with its share of the finest matrix, or a few more.
  constexpr double products_for_factors = 10;
  const double affordable = products_for_factors * block_count(levels_.front().matrix.pattern()) / mpi::size() *
                            std::min(std::sqrt(mpi::size()), 4.0);
  const Constraints* constraints = &fine_.constraints;
  // The pressure's block is a Laplacian, which convection does not skew.
  const int guide = fine_.pressure.value_or(0);
  Coarsening coarsening =
      fine_.space.mesh.order == 2 ? keep_vertices(fine_.space, fine_.stages) : aggregate(levels_.front().matrix, guide);
  for (int ranks_joined = 1;; constraints = nullptr) {
    Level& level = levels_.back();
    const GlobalId size = coarsening.ranges.total();
    while (ranks_joined < mpi::size() && size * ranks_joined < least_a_rank * mpi::size()) ranks_joined *= 2;
    coarsening.gather(ranks_joined);
    const auto build = [&] {
      level.below.emplace(level.matrix, level.unknowns, coarsening, constraints);
      level.below->refresh(level.matrix);
    };
    build();
    std::optional<Coarsening> next;
    if (size > small_enough && factorisation_cost(level.below->matrix().pattern(), fine_.space.dimension) > affordable)
      next = aggregate(level.below->matrix(), guide);
    if (!next || 3 * next->ranges.total() > 2 * size) {
      coarsening.gather(mpi::size());
      if (ranks_joined < mpi::size()) build();
      return;
    }
    coarsening = std::move(*next);
    levels_.emplace_back(level.below->matrix(), level.below->unknowns(), own_relaxation());
  }
}

void Multigrid::describe_smoother(Level& level, KSP smoother) const {
  PC smoother_pc = nullptr;
  check(KSPSetType(smoother, KSPRICHARDSON));
  check(KSPSetTolerances(smoother, 0, 0, 1e30, 1));
  check(KSPGetPC(smoother, &smoother_pc));
  if (level.smoother) return level.smoother->attach_to(smoother_pc);
  // In this order no pivot holds a whole line's pressure, which fill would make unstable.
  options::add_defaults(fmt::format(
      "-filled_pc_type asm -filled_sub_pc_factor_levels {} -filled_sub_pc_factor_mat_ordering_type rcm", fill_));
  check(KSPSetOptionsPrefix(smoother, "filled_"));
  check(KSPRichardsonSetScale(smoother, relaxation_for(fine_.space.mesh.order).damping));
}

void Multigrid::describe_to_petsc() {
  PetscInt index = count(levels_);
  check(PCSetType(pc(), PCMG));
  check(PCMGSetLevels(pc(), index + 1, nullptr));
  // A V-cycle loses some of the correction at each aggregation, so its iterations would grow with the mesh.
  // In a time step the mass term makes up for the first.
  const int aggregations = count(levels_) - (fine_.space.mesh.order - 1);
  if (aggregations > (fine_.has_mass_term ? 1 : 0)) check(PCMGSetCycleType(pc(), PC_MG_CYCLE_W));
  const bool needs_double = needs_double_precision(fine_.measures);
  const auto entries = [&](const Level& level) {
    return level.matrix.is_single() ? Mat{*level.single} : Mat{level.matrix};
  };
  const auto action = [&](const Level& level) {
    return level.single && !needs_double ? Mat{*level.single} : entries(level);
  };
  check(PCSetOperators(pc(), action(levels_.front()), entries(levels_.front())));
  for (Level& level : levels_) {
    KSP smoother = nullptr;
    if (smooths_once() && &level == &levels_.front()) {
      check(PCMGGetSmootherDown(pc(), index, &smoother));
      check(KSPSetOperators(smoother, action(level), entries(level)));
      leave_out(smoother);
      check(PCMGGetSmootherUp(pc(), index, &smoother));
    } else {
      check(PCMGGetSmoother(pc(), index, &smoother));
    }
    check(KSPSetOperators(smoother, action(level), entries(level)));
    describe_smoother(level, smoother);
    check(PCMGSetResidual(pc(), index, PCMGResidualDefault, action(level)));
    check(PCMGSetInterpolation(pc(), index, level.below->prolongation()));
    check(PCMGSetRestriction(pc(), index, level.below->restriction()));
    --index;
  }
  KSP coarse = nullptr;
  Mat coarsest = levels_.back().below->matrix();
  check(PCMGGetCoarseSolve(pc(), &coarse));
  check(KSPSetOperators(coarse, coarsest, coarsest));
  // Rank 0 has all of that level, so its block of block Jacobi is an exact solve, and takes no message.
  if (mpi::size() > 1 && !options::any_given_with_prefix(fmt::format("-{}mg_coarse_redundant_", prefix_))) {
    options::add_defaults(fmt::format(
        "-{0}mg_coarse_pc_type bjacobi -{0}mg_coarse_sub_pc_type lu -{0}mg_coarse_sub_pc_factor_shift_type inblocks",
        prefix_));
  }
  check(PCSetFromOptions(pc()));
}

}  // namespace tetflow
