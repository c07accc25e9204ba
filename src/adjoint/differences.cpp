#include "tetflow/adjoint/differences.hpp"

namespace tetflow {
namespace {

using Component = SteadyEquations::Component;

/// The neighbours of the chosen rows, by colour, so that no chosen row has two of one colour.
Buckets<Index> colour_columns(const Graph& graph, const std::vector<bool>& is_chosen) {
  constexpr Index none = -1;
  std::vector<Index> colours(graph.size(), none);
  std::vector<Index> barred_for;  // of each colour, the last node that could not have it
  for (Index node = 0; node < graph.size(); ++node) {
    bool is_needed = false;
    for (const Index row : graph[node]) {
      if (!is_chosen[row]) continue;
      is_needed = true;
      for (const Index other : graph[row]) {
        if (other >= node) break;
        barred_for[colours[other]] = node;
      }
    }
    if (!is_needed) continue;
    colours[node] = static_cast<Index>(std::ranges::find_if(barred_for, [&](Index last) { return last != node; }) -
                                       barred_for.begin());
    if (colours[node] == count(barred_for)) barred_for.push_back(none);
  }
  return Buckets<Index>::collect(count(barred_for), [&](const auto& put) {
    for (Index node = 0; node < graph.size(); ++node) {
      if (colours[node] != none) put(colours[node], node);
    }
  });
}

/// Gives a component the values of `base`, and `step` more, at these nodes.
void displace(const Component& component, std::span<const Index> nodes, const State& base, double step, State& state) {
  for (const Index node : nodes) {
    if (const Index place = component.places[node]; place != absent) state[place] = base[place] + step;
  }
}

}  // namespace

double difference_step(double size) {
  constexpr double share = 3e-7;  // errors of truncation and of rounding are then both below a millionth
  return std::exp2(std::floor(std::log2(share * size)));
}

State gradient_of(const Terms& terms, SteadyEquations& equations, const Graph& graph, int first_part) {
  const petsc::Event event("GoalGradient");
  SteadyPoint& point = equations.point;
  const State base = point.state();
  const std::vector<Term> before = terms(point);
  std::vector<bool> is_chosen(graph.size());
  for (const Term& term : before) is_chosen[term.node] = true;
  const Buckets<Index> colours = colour_columns(graph, is_chosen);
  std::vector<Index> displaced_beside(graph.size());
  State gradient(base.size());
  for (Index colour = 0; colour < colours.size(); ++colour) {
    for (const Term& term : before) displaced_beside[term.node] = absent;
    for (const Index node : colours[colour]) {
      for (const Index row : graph[node]) displaced_beside[row] = node;
    }
    for (const Component& component : equations.components) {
      if (component.part < first_part) continue;
      const double step = difference_step(component.size);
      displace(component, colours[colour], base, step, point.state());
      const std::vector<Term> after = terms(point);
      displace(component, colours[colour], base, 0, point.state());
      for (Index i = 0; i < count(after); ++i) {
        const Index node = displaced_beside[after[i].node];
        if (node != absent && component.places[node] != absent)
          gradient[component.places[node]] += (after[i].value - before[i].value) / step;
      }
    }
  }
  equations.collect_gradient(gradient);
  return gradient;
}

CouplingBlocks::CouplingBlocks(SteadyEquations& equations, const Graph& graph) : equations_(equations), graph_(graph) {
  const petsc::Event event("CouplingBlocks");
  const Buckets<Index> colours = colour_columns(graph, std::vector<bool>(graph.size(), true));
  for (const Component& column : equations.components) add_column(column, colours);
}

void CouplingBlocks::add_column(const Component& column, const Buckets<Index>& colours) {
  FlowSystem& system = equations_.system;
  const int field = column.part - 1;
  const bool is_active = std::ranges::count(active_fields(system.settings), field) > 0;
  // An active field also acts on its own equation by way of the subscale that carries it.
  const auto feels = [&](int part) {
    if (part == 0 || part == column.part) return is_active;
    return column.part == 0 || is_active ||
           std::ranges::count(system.transported[part - 1].settings.source.used_fields(), field) > 0;
  };
  const std::size_t first = blocks_.size();
  for (const Component& row : equations_.components) {
    if (feels(row.part)) blocks_.push_back({&row, &column, std::vector<double>(graph_.items.size())});
  }
  if (blocks_.size() == first) return;

  State& state = system.posed().states[0];
  const State base = state;
  const double step = difference_step(column.size);
  const auto write_rows = [&](std::span<const Index> displaced, State& rows) {
    displace(column, displaced, base, step, state);
    if (is_active) system.follow_fields();
    if (is_active || column.part == 0 || displaced.empty()) equations_.write_local_rows(0, rows);
    for (int part = 1; part < count(equations_.parts); ++part) {
      if (feels(part) && part != column.part) equations_.write_local_rows(part, rows);
    }
    displace(column, displaced, base, 0, state);
    if (is_active) equations_.write_local_rows(column.part, rows);
  };
  State before(base.size());
  State after(base.size());
  write_rows({}, before);
  for (Index colour = 0; colour < colours.size(); ++colour) {
    write_rows(colours[colour], after);
    for (Block& block : std::span(blocks_).subspan(first)) {
      for (const Index node : colours[colour]) {
        for (std::size_t k = graph_.starts[node]; k < graph_.starts[node + 1]; ++k) {
          const Index place = block.row->places[graph_.items[k]];
          if (place != absent) block.entries[k] = (after[place] - before[place]) / step;
        }
      }
    }
  }
  write_rows({}, before);  // which leaves the system as it was
}

void CouplingBlocks::add_transposed(const State& in, State& out) const {
  for (const auto& [row, column, entries] : blocks_) {
    for (Index node = 0; node < graph_.size(); ++node) {
      if (column->places[node] == absent) continue;
      double sum = 0;
      for (std::size_t k = graph_.starts[node]; k < graph_.starts[node + 1]; ++k) {
        if (const Index place = row->places[graph_.items[k]]; place != absent) sum += entries[k] * in[place];
      }
      out[column->places[node]] += sum;
    }
  }
}

}  // namespace tetflow
