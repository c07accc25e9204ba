#pragma once

#include <list>

#include "tetflow/solver/block_ilu.hpp"
#include "tetflow/solver/coarsening.hpp"
#include "tetflow/solver/preconditioners.hpp"

namespace tetflow {

/// PCMG on the whole system: from quadratic elements to linear ones, then by aggregation of nodes.
class Multigrid final : public Preconditioner {
 public:
  /// With `fill`, the smoother is PETSc's ILU of that many levels of fill, in double precision.
  explicit Multigrid(FlowSystem& system, int fill = 0);

  /// The Jacobian as the finest level has it.
  [[nodiscard]] const SingleMatrix& finest() const { return *levels_.front().single; }

 private:
  /// A level that has a coarser one below it.
  struct Level {
    Level(const BlockMatrix& source, const LineNumbers& line_numbers, std::optional<Relaxation> relaxation);

    const BlockMatrix& matrix;
    LineNumbers lines;
    std::optional<SingleMatrix> single;
    std::optional<BlockIlu> smoother;
    std::optional<CoarseLevel> below;
  };

  [[nodiscard]] std::optional<Relaxation> own_relaxation() const;
  void refresh() override;
  void build_levels();
  void describe_to_petsc();
  void describe_smoother(Level& level, KSP smoother) const;

  FlowSystem& system_;
  int fill_;
  std::list<Level> levels_;  // the finest first
};

}  // namespace tetflow
