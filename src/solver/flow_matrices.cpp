#include "tetflow/solver/flow_matrices.hpp"

#include "tetflow/fem/assembly.hpp"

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

std::vector<std::vector<Index>> slots_of_stages(const Space& space, const BlockPattern& pattern, int stages) {
  std::vector<std::vector<Index>> slots(at(stages, stages));
  for (int k = 0; k < count(slots); ++k) slots[k] = cell_slots(space, pattern, stages, k / stages, k % stages);
  return slots;
}

}  // namespace

FlowMatrices::FlowMatrices(const Space& space, const Constraints& nodal_constraints, int stages, bool with_stand_in)
    : stage_count(stages),
      layout(layout_of_stages(space.layout(), stages)),
      constraints(nodal_constraints.on_stages(stages)),
      pattern(layout, graph_of_stages(space.graph(), stages)),
      stage_slots(slots_of_stages(space, pattern, stages)),
      jacobian(pattern, space.fields) {
  if (with_stand_in) stand_in.emplace(pattern, space.fields);
}

}  // namespace tetflow
