#pragma once

#include <list>

#include "tetflow/solver/block_ilu.hpp"
#include "tetflow/solver/coarsening.hpp"
#include "tetflow/solver/preconditioners.hpp"

namespace tetflow {

/// PCMG on the whole system: from quadratic elements to linear ones, then by aggregation of nodes.
class Multigrid final : public Preconditioner {
 public:
  explicit Multigrid(FlowSystem& system);

  /// The Jacobian as the finest level has it.
  [[nodiscard]] const SingleMatrix& finest() const { return levels_.front().single; }

 private:
  /// A level that has a coarser one below it.
  struct Level {
    explicit Level(const BlockMatrix& source);

    const BlockMatrix& matrix;
    SingleMatrix single;
    BlockIlu smoother;
    std::optional<CoarseLevel> below;
  };

  void refresh() override;
  void build_levels();
  void describe_to_petsc();

  FlowSystem& system_;
  std::list<Level> levels_;  // the finest first
};

}  // namespace tetflow
