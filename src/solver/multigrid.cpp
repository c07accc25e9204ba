#include <list>

#include "tetflow/common/tune.hpp"
#include "tetflow/runtime/options.hpp"
#include "tetflow/solver/block_ilu.hpp"
#include "tetflow/solver/coarsening.hpp"
#include "tetflow/solver/preconditioners.hpp"

namespace tetflow {
namespace {

using petsc::check;

/// PCMG on the whole system: from quadratic elements to linear ones, then by aggregation of nodes.
class Multigrid final : public Preconditioner {
 public:
  explicit Multigrid(FlowSystem& system) : system_(system) {}

 private:
  /// A level that has a coarser one below it.
  struct Level {
    Level(const BlockMatrix& operator_matrix, const Coarsening& coarsening, const Constraints* constraints)
        : matrix(operator_matrix),
          single(matrix),
          smoother(single, static_cast<float>(tune(constraints ? "damp0" : "damp", 0.7))),
          below(matrix.pattern(), matrix.block_size(), coarsening, constraints) {}

    void refresh() {
      single.refresh();
      below.refresh(matrix);
    }

    const BlockMatrix& matrix;
    SingleMatrix single;
    BlockIlu smoother;
    CoarseLevel below;
  };

  void refresh() override {
    if (levels_.empty()) {
      build_levels();
      describe_to_petsc();
    } else {
      for (Level& level : levels_) level.refresh();
    }
  }

  void build_levels() {
    const GlobalId small_enough = tune("coarsest", 200);
    const FlowMatrices& matrices = system_.matrices();
    const BlockMatrix* matrix = &matrices.for_preconditioner();
    const Constraints* constraints = &matrices.constraints;
    Coarsening coarsening =
        system_.space.mesh.order == 2 ? keep_vertices(system_.space, system_.stages) : aggregate(*matrix);
    while (true) {
      levels_.emplace_back(*matrix, coarsening, std::exchange(constraints, nullptr)).refresh();
      matrix = &levels_.back().below.matrix();
      const GlobalId size = coarsening.ranges.total();
      if (size <= small_enough) return;
      coarsening = aggregate(*matrix);
      if (3 * coarsening.ranges.total() > 2 * size) return;  // aggregates do not cross ranks, so this ends
    }
  }

  void describe_to_petsc() {
    PetscInt index = count(levels_);
    if (options::given("-pc_mg_levels") || options::given("-pc_mg_galerkin")) {
      throw input_error("-pc_mg_levels, -pc_mg_galerkin: tetflow builds the levels itself. Leave these options out.");
    }
    check(PCSetType(pc(), PCMG));
    check(PCMGSetLevels(pc(), index + 1, nullptr));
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
      check(PCMGSetInterpolation(pc(), index, level.below.prolongation()));
      check(PCMGSetRestriction(pc(), index, level.below.restriction()));
      --index;
    }
    KSP coarse = nullptr;
    check(PCMGGetCoarseSolve(pc(), &coarse));
    check(KSPSetOperators(coarse, levels_.back().below.matrix(), levels_.back().below.matrix()));
    check(PCSetFromOptions(pc()));
  }

  FlowSystem& system_;
  std::list<Level> levels_;  // the finest first
};

}  // namespace

std::unique_ptr<Preconditioner> make_multigrid(FlowSystem& system) { return std::make_unique<Multigrid>(system); }

}  // namespace tetflow
