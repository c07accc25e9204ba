#include "tetflow/fem/assembly.hpp"

namespace tetflow {

std::vector<Index> cell_slots(const Space& space, const BlockPattern& pattern, int stages, int row_stage,
                              int column_stage) {
  const std::vector<Index>& nodes = space.batches.nodes;
  const int width = space.mesh.nodes_per_cell() * lanes;
  // Going row by row needs no search: a table holds the slot of each of the row's columns.
  const auto uses = Buckets<std::size_t>::collect(space.size(), [&](const auto& put) {
    for (std::size_t use = 0; use < nodes.size(); ++use) put(nodes[use], use);
  });
  std::vector<Index> slots(nodes.size() * space.mesh.nodes_per_cell());
  std::vector<Index> slot_of_column(pattern.nodes().size());
  for (Index row = 0; row < space.size(); ++row) {
    pattern.for_each_local(row * stages + row_stage, [&](Index column, Index slot) { slot_of_column[column] = slot; });
    for (const std::size_t use : uses[row]) {
      const std::size_t within_batch = use % width;
      const Index* cell_nodes = &nodes[use - within_batch + use % lanes];
      Index* targets = &slots[(use - within_batch) * space.mesh.nodes_per_cell() + within_batch];
      for (int column = 0; column < space.mesh.nodes_per_cell(); ++column) {
        targets[at(column, width)] = slot_of_column[cell_nodes[at(column, lanes)] * stages + column_stage];
      }
    }
  }
  return slots;
}

}  // namespace tetflow
