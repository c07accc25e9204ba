#pragma once

#include "tetflow/fem/constraints.hpp"
#include "tetflow/fem/space.hpp"
#include "tetflow/linalg/block_ilu.hpp"

namespace tetflow {

/// A coarser set of nodes. Each owned fine node takes the mean of two coarse ones, which may be the same.
struct Coarsening {
  Ranges ranges;
  std::vector<std::array<GlobalId, 2>> parents;
  bool by_aggregation = false;

  /// Gives the nodes of each so many ranks to the first of them. Their numbers stay.
  void gather(int ranks) { ranges = ranges.gathered(ranks); }
};

/// Collective: from quadratic elements to linear ones.
Coarsening keep_vertices(const Space& space, int stages);

/// Collective: groups each rank's nodes with those that the equation of one `field` ties them to most strongly. On
/// stretched cells the groups thus lie across the thin direction.
Coarsening aggregate(const BlockMatrix& matrix, int field);

/// The Galerkin operator Pᵀ A P of a coarsening, with its transfers.
class CoarseLevel {
 public:
  /// Collective. The transfers leave out what `constraints`, if any, prescribe.
  CoarseLevel(const BlockMatrix& fine_matrix, const UnknownsLayout& fine_layout, const Coarsening& coarsening,
              const Constraints* constraints);

  /// Collective.
  void refresh(const BlockMatrix& fine);

  [[nodiscard]] const BlockMatrix& matrix() const { return *matrix_; }
  [[nodiscard]] const UnknownsLayout& unknowns() const { return unknowns_; }
  [[nodiscard]] Mat prolongation() const { return *prolongation_; }
  [[nodiscard]] Mat restriction() const { return *restriction_; }

  /// Collective. Both act on owned nodes.
  void prolong(std::span<const double> coarse, std::span<double> fine);
  void restrict(std::span<const double> fine, std::span<double> coarse);

 private:
  void inherit_lines(const LineNumbers& fine_lines, bool by_aggregation);
  void soften_diffusion();

  int block_size_;
  const Constraints* constraints_;
  std::vector<std::array<Index, 2>> parents_;  // of each of the fine matrix's columns
  Graph children_;                             // owned fine nodes
  UnknownsLayout unknowns_;
  std::vector<double> excess_stiffness_;  // of each owned node, as a share; empty unless they are aggregates
  std::optional<Layout> layout_;
  std::optional<BlockPattern> pattern_;
  std::optional<BlockMatrix> matrix_;
  std::optional<petsc::ShellOperator> prolongation_, restriction_;
  std::vector<double> work_;
};

}  // namespace tetflow
