#include "tetflow/linalg/factorisation_cost.hpp"

#include <cmath>

namespace tetflow {

double factorisation_cost(const BlockPattern& pattern, int dimension) {
  const Layout& columns = pattern.columns();
  double envelope = 0;
  for (Index row = 0; row < columns.owned(); ++row) {
    Index first = row;
    pattern.for_each_in_row(row, [&](Index column, Index /*slot*/) { first = std::min(first, column); });
    envelope += std::pow(row - first, 2);
  }
  const auto nodes = static_cast<double>(columns.ranges().total());
  // A cut through the domain is about as large as a front, or as its share of the cuts between the ranks.
  const double front = std::sqrt(mpi::sum(envelope) / nodes);
  const double between_ranks = mpi::sum<double>(count(columns.ghosts())) / (2 * std::cbrt(mpi::size()));
  const double through_a_cube = std::pow(nodes, 1 - 1.0 / dimension);
  const double separator = std::min(std::max(front, between_ranks), through_a_cube);
  // Nested dissection of a square with n nodes a side takes about 10 n³ products.
  constexpr double dissection = 10;
  return std::min(nodes * separator * separator, dissection * separator * std::max(separator * separator, nodes));
}

double block_count(const BlockPattern& pattern) { return mpi::sum<double>(pattern.owned_blocks()); }

Fallbacks fallbacks_for(const BlockPattern& pattern, int dimension) {
  constexpr double cheap = 1000;       // products with the matrix: the work of a few solves with the filled multigrid
  constexpr double affordable = 3e10;  // products of blocks on a rank: some minutes, and a few gigabytes
  const double cost = factorisation_cost(pattern, dimension);
  return {cost > cheap * block_count(pattern), cost <= affordable * (petsc::has_mumps ? mpi::size() : 1)};
}

}  // namespace tetflow
