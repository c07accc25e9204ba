#include "tetflow/fem/ordering.hpp"

#include <algorithm>
#include <utility>

namespace tetflow {

std::vector<Index> reverse_cuthill_mckee(const Graph& graph) {
  std::vector<Index> order;
  order.reserve(graph.size());
  std::vector<char> seen(graph.size());
  const auto spread_from = [&](Index start) {
    std::size_t next = order.size();
    order.push_back(start);
    seen[start] = 1;
    for (; next < order.size(); ++next) {
      for (const Index neighbour : graph[order[next]]) {
        if (std::exchange(seen[neighbour], 1) == 0) order.push_back(neighbour);
      }
    }
  };
  for (Index node = 0; node < graph.size(); ++node) {
    if (seen[node] != 0) continue;
    // The last node that a first search reaches lies at an end of the graph, from where the fronts are narrow.
    const std::size_t first = order.size();
    spread_from(node);
    const Index end = order.back();
    for (std::size_t i = first; i < order.size(); ++i) seen[order[i]] = 0;
    order.resize(first);
    spread_from(end);
  }
  std::reverse(order.begin(), order.end());
  return order;
}

}  // namespace tetflow
