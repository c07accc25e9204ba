#include "tetflow/fem/cell_pattern.hpp"

namespace tetflow {
namespace {

Layout layout_of_stages(const Layout& nodes, int stages) {
  std::vector<GlobalId> ghosts;
  for (const GlobalId node : nodes.ghosts()) {
    for (int stage = 0; stage < stages; ++stage) ghosts.push_back(node * stages + stage);
  }
  return {Ranges::from_owned(nodes.owned() * stages), ghosts};
}

Graph graph_of_stages(Graph nodes, int stages) {
  if (stages == 1) return nodes;
  Graph graph;
  for (Index row = 0; row < nodes.size() * stages; ++row) {
    for (const Index node : nodes[row / stages]) {
      for (int stage = 0; stage < stages; ++stage) graph.items.push_back(node * stages + stage);
    }
    graph.close();
  }
  return graph;
}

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

}  // namespace

CellPattern::CellPattern(const Space& space, int stages)
    : layout(layout_of_stages(space.layout(), stages)),
      blocks(layout, graph_of_stages(space.graph(), stages)),
      stages_(stages) {
  for (int k = 0; k < stages * stages; ++k) slots_.push_back(cell_slots(space, blocks, stages, k / stages, k % stages));
}

}  // namespace tetflow
