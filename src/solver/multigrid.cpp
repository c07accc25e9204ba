#include "tetflow/solver/multigrid.hpp"

#include "tetflow/runtime/options.hpp"

namespace tetflow {

using petsc::check;

constexpr float smoother_damping = 0.75F;

Multigrid::Level::Level(const BlockMatrix& source)
    : matrix(source), single(source), smoother(single, smoother_damping) {}

Multigrid::Multigrid(FlowSystem& system) : system_(system) {
  if (options::given("-pc_mg_levels") || options::given("-pc_mg_galerkin")) {
    throw input_error("-pc_mg_levels, -pc_mg_galerkin: tetflow builds the levels itself. Leave these options out.");
  }
  levels_.emplace_back(system.matrices().for_preconditioner());
}

void Multigrid::refresh() {
  if (!levels_.front().below) {
    build_levels();
    describe_to_petsc();
    return;
  }
  for (Level& level : levels_) {
    level.single.refresh();
    level.below->refresh(level.matrix);
  }
}

void Multigrid::build_levels() {
  constexpr GlobalId small_enough = 200;  // nodes, for a direct solve
  const Constraints* constraints = &system_.matrices().constraints;
  Coarsening coarsening =
      system_.space.mesh.order == 2 ? keep_vertices(system_.space, system_.stages) : aggregate(levels_.front().matrix);
  while (true) {
    Level& level = levels_.back();
    level.single.refresh();
    level.below.emplace(level.matrix.pattern(), level.matrix.block_size(), coarsening,
                        std::exchange(constraints, nullptr));
    level.below->refresh(level.matrix);
    const GlobalId size = coarsening.ranges.total();
    if (size <= small_enough) return;
    coarsening = aggregate(level.below->matrix());
    if (3 * coarsening.ranges.total() > 2 * size) return;  // aggregates do not cross ranks, so coarsening stalls
    levels_.emplace_back(level.below->matrix());
  }
}

void Multigrid::describe_to_petsc() {
  PetscInt index = count(levels_);
  check(PCSetType(pc(), PCMG));
  check(PCMGSetLevels(pc(), index + 1, nullptr));
  // Across stretched cells an aggregate has only three nodes, and a V-cycle loses too much over so many levels.
  const auto nodes = [](const BlockMatrix& matrix) { return matrix.pattern().nodes().ranges().total(); };
  const bool coarsens_slowly = std::any_of(std::next(levels_.begin()), levels_.end(), [&](const Level& level) {
    return nodes(level.matrix) > 1000 && nodes(level.matrix) < 4 * nodes(level.below->matrix());
  });
  if (coarsens_slowly) check(PCMGSetCycleType(pc(), PC_MG_CYCLE_W));
  check(PCSetOperators(pc(), levels_.front().single, levels_.front().matrix));
  for (Level& level : levels_) {
    KSP smoother = nullptr;
    PC smoother_pc = nullptr;
    check(PCMGGetSmoother(pc(), index, &smoother));
    check(KSPSetType(smoother, KSPRICHARDSON));
    check(KSPSetTolerances(smoother, 0, 0, 1e30, 1));
    check(KSPSetOperators(smoother, level.single, level.matrix));
    check(KSPGetPC(smoother, &smoother_pc));
    level.smoother.attach_to(smoother_pc);
    check(PCMGSetResidual(pc(), index, PCMGResidualDefault, level.single));
    check(PCMGSetInterpolation(pc(), index, level.below->prolongation()));
    check(PCMGSetRestriction(pc(), index, level.below->restriction()));
    --index;
  }
  KSP coarse = nullptr;
  Mat coarsest = levels_.back().below->matrix();
  check(PCMGGetCoarseSolve(pc(), &coarse));
  check(KSPSetOperators(coarse, coarsest, coarsest));
  check(PCSetFromOptions(pc()));
}

std::unique_ptr<Preconditioner> make_multigrid(FlowSystem& system) { return std::make_unique<Multigrid>(system); }

}  // namespace tetflow
