#pragma once

#include "tetflow/common/tensor.hpp"
#include "tetflow/fem/block_matrix.hpp"

namespace tetflow {

/// Dirichlet conditions at nodes. A constrained node keeps its Cartesian unknowns, and has a projector P onto what is
/// still free: its values are P x + (I − P) g, for given values g. So a wall and a slip wall are the same kind of
/// thing.
class Constraints {
 public:
  using Projector = Matrix<double, largest_block_size>;

  struct Node {
    Index node;
    Projector free;
  };

  Constraints(int fields, std::vector<Node> nodes);

  [[nodiscard]] const std::vector<Node>& nodes() const { return nodes_; }

  /// The same constraints on `number` of the fields, from `first` on.
  [[nodiscard]] Constraints on_fields(int first, int number) const;

  /// The same constraints on each of several interleaved copies of the nodes.
  [[nodiscard]] Constraints on_stages(int stages) const;

  /// x ← P x + (I − P) g. Here and below, nodes beyond the end of `x` are left out.
  void impose(std::span<const double> given, std::span<double> x) const;

  /// x ← P x
  void project(std::span<double> x) const;

  /// A ← P A P + (I − P) D, before the matrix is finished. D has `diagonal(node, field)`.
  void apply(BlockMatrix& matrix, const std::function<double(Index, int)>& diagonal) const;

 private:
  int fields_;
  std::vector<Node> nodes_;  // in rising order
};

}  // namespace tetflow
