#include "tetflow/fem/embedding.hpp"

namespace tetflow {

Embedding::Embedding(const Space& of_part, const Space& of_whole, std::vector<Index> cells)
    : part(of_part), whole(of_whole), cells_(std::move(cells)), nodes_(part.size()) {
  for (Index cell = 0; cell < count(cells_); ++cell) {
    for (int local = 0; local < part.mesh.nodes_per_cell(); ++local)
      nodes_[part.node(cell, local)] = whole.node(cells_[cell], local);
  }
}

std::vector<double> Embedding::to_part(std::span<const double> values, int width, bool on_cells) const {
  if (is_whole()) return {values.begin(), values.end()};
  const std::vector<Index>& places = on_cells ? cells_ : nodes_;
  std::vector<double> result(at(count(places), width));
  for (Index i = 0; i < count(places); ++i) std::copy_n(&values[at(places[i], width)], width, &result[at(i, width)]);
  return result;
}

std::vector<double> Embedding::to_whole(std::span<const double> values, int width, bool on_cells) const {
  if (is_whole()) return {values.begin(), values.end()};
  const std::vector<Index>& places = on_cells ? cells_ : nodes_;
  std::vector<double> result(at(on_cells ? whole.mesh.cell_count() : whole.size(), width));
  for (Index i = 0; i < (on_cells ? count(cells_) : part.owned()); ++i)
    std::copy_n(&values[at(i, width)], width, &result[at(places[i], width)]);
  // A rank may have a node of the part only through its other cells.
  if (!on_cells) whole.layout().combine(result.data(), width);
  return result;
}

}  // namespace tetflow
