#include "tetflow/estimation/enrichment.hpp"

namespace tetflow {
namespace {

/// It stands for the true flow, so it takes the most accurate stabilisation.
Case enriched_case(Case input) {
  DiscretizationSettings& method = input.flow.discretization;
  if (method.elements == ElementPair::p1_p1) method.elements = ElementPair::p2_p2;
  if (method.stabilization != Stabilization::none) method.stabilization = Stabilization::supg_pspg;
  input.post = {.forces = input.post.forces, .probes = input.post.probes, .sections = input.post.sections};
  return input;
}

Mesh enriched_mesh(const Problem& problem, const TrueSurface& surface, const Mesh& shape) {
  if (problem.mesh.order == 1) return shape;
  Mesh mesh = refine(shape);
  surface.attract(mesh);
  return mesh;
}

}  // namespace

CellAccess::CellAccess(const FlowDomain& domain) : space(domain.embedding.whole) {
  for (int part = 0; part <= domain.transported.size(); ++part) places_.push_back(places_in_state(domain, part));
}

CellAccess::Values CellAccess::read(const State& state, int part, Index cell, int local) const {
  const Index place = places_[part][space.node(cell, local)];
  if (place == absent) return {};
  const auto own = std::span(state).subspan(place);
  if (part > 0) return {0, 0, 0, own[0]};
  return append(space.to_cell(cell, local, vector_at(own, 0, space.dimension)), scalar_at(own, 0, space.dimension));
}

void CellAccess::write(State& state, int part, Index cell, int local, const Values& values) const {
  const Index place = places_[part][space.node(cell, local)];
  if (place == absent) return;
  const auto own = std::span(state).subspan(place);
  if (part == 0) set_vector_at(own, 0, space.dimension, space.to_node(cell, local, head<3>(values)));
  own[part == 0 ? space.dimension : 0] = values[3];
}

Enrichment::Enrichment(Problem& problem, const TrueSurface& surface, const Mesh& shape)
    : coarse(problem),
      fine(enriched_case(problem.input), enriched_mesh(problem, surface, shape)),
      on_coarse(coarse.solver.system),
      on_fine(fine.solver.system),
      descents(fine.space.size()),
      shift_(problem.mesh.order == 1 ? 0 : problem.mesh.dimension) {
  for (Index cell = 0; cell < shape.cell_count(); ++cell) {
    const std::vector<Child> own = shift_ == 0 ? std::vector<Child>{{0, 1, 2, 3}} : uniform_children(shape, cell);
    children_.insert(children_.end(), own.begin(), own.end());
  }
  for (Index cell = 0; cell < fine.mesh.cell_count(); ++cell) {
    for (int local = 0; local < fine.mesh.nodes_per_cell(); ++local)
      descents[fine.space.node(cell, local)] = {cell, local, position_in_parent(cell, local)};
  }
  fine.solver.history.levels.front().state = prolong(coarse.solver.history.state());
}

State Enrichment::prolong(const State& state) const {
  const Mesh& mesh = coarse.mesh;
  const FlowDomain& domain = fine.solver.system;
  State result(domain.state_size());
  for (int part = 0; part < on_fine.parts(); ++part) {
    for (const auto& [cell, local, position] : descents) {
      CellAccess::Values sum{};
      for (int node = 0; node < mesh.nodes_per_cell(); ++node) {
        if (const double shape = simplex::shape(mesh.dimension, mesh.order, node, position); shape != 0)
          sum += shape * on_coarse.read(state, part, parent(cell), node);
      }
      on_fine.write(result, part, cell, local, sum);
    }
  }
  std::ranges::copy(domain.pressure_drops(state), domain.pressure_drops(result).begin());
  return result;
}

State Enrichment::interpolate(const State& state) const {
  State result(coarse.solver.system.state_size());
  for (int part = 0; part < on_fine.parts(); ++part) {
    for (Index cell = 0; cell < fine.mesh.cell_count(); ++cell) {
      for (int vertex = 0; vertex <= fine.mesh.dimension; ++vertex)
        on_coarse.write(result, part, parent(cell), children_[cell][vertex], on_fine.read(state, part, cell, vertex));
    }
  }
  coarse.solver.system.fill_linear_pressure(result);
  return result;
}

}  // namespace tetflow
