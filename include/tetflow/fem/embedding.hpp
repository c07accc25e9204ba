#pragma once

#include "tetflow/fem/space.hpp"

namespace tetflow {

/// A space on some cells of another, as the fluid's within that of fluid and solids. Each rank has the same cells of
/// both, and the whole's batches begin with the part's. Both must outlive it.
class Embedding {
 public:
  /// `cells` has the number in the whole of each of the part's cells.
  Embedding(const Space& of_part, const Space& of_whole, std::vector<Index> cells);

  /// A part that is the whole.
  Embedding(const Space& both) : part(both), whole(both) {}

  [[nodiscard]] bool is_whole() const { return &part == &whole; }
  [[nodiscard]] Index node_in_whole(Index node) const { return is_whole() ? node : nodes_[node]; }

  [[nodiscard]] std::vector<double> to_part(std::span<const double> values, int width, bool on_cells = false) const;

  /// Collective. The rest is zero.
  [[nodiscard]] std::vector<double> to_whole(std::span<const double> values, int width, bool on_cells = false) const;

  const Space& part;
  const Space& whole;

 private:
  std::vector<Index> cells_, nodes_;
};

}  // namespace tetflow
