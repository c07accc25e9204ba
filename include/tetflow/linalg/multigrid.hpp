#pragma once

#include <list>

#include "tetflow/fem/measures.hpp"
#include "tetflow/linalg/coarsening.hpp"
#include "tetflow/linalg/preconditioner.hpp"

namespace tetflow {

/// A matrix on the nodes of a space, each of which has one block row for every stage. All of it must outlive its users.
struct NodalMatrix {
  const BlockMatrix& matrix;
  const Constraints& constraints;
  const Space& space;
  const Measures& measures;
  int stages = 1;
  std::optional<int> pressure;
  bool has_mass_term = false;  // as in a time step
  bool is_vector = true;       // as UnknownsLayout has it
};

/// Collective: whether the domain is so many times its smallest cells that a matrix in single precision would lose
/// small changes of a large pressure.
bool needs_double_precision(const Measures& measures);

/// For a smoother with fill. Quadratic tetrahedra have so many neighbours that one level reaches as far as two do
/// elsewhere.
inline int levels_of_fill(const Space& space) { return space.dimension == 3 && space.mesh.order == 2 ? 1 : 2; }

/// PCMG on the whole system: from quadratic elements to linear ones, then by aggregation of nodes. Coarse levels
/// gather on ever fewer ranks, and the last on one.
class Multigrid final : public Preconditioner {
 public:
  /// With `fill`, the smoother is PETSc's ILU of that many levels of fill, in double precision.
  explicit Multigrid(const NodalMatrix& fine, int fill = 0, std::string prefix = "");

  /// The matrix as the finest level has it.
  [[nodiscard]] const SingleMatrix& finest() const { return *levels_.front().single; }

 private:
  /// A level that has a coarser one below it.
  struct Level {
    Level(const BlockMatrix& source, UnknownsLayout layout, std::optional<Relaxation> relaxation);

    const BlockMatrix& matrix;
    UnknownsLayout unknowns;
    std::optional<SingleMatrix> single;
    std::optional<BlockIlu> smoother;
    std::optional<CoarseLevel> below;
  };

  [[nodiscard]] std::optional<Relaxation> own_relaxation() const;
  [[nodiscard]] bool smooths_once() const;
  void refresh() override;
  void build_levels();
  void describe_to_petsc();
  void describe_smoother(Level& level, KSP smoother) const;

  NodalMatrix fine_;
  int fill_;
  std::string prefix_;       // of its options
  std::list<Level> levels_;  // the finest first
};

}  // namespace tetflow
