#include "tetflow/flow/flow_matrices.hpp"

#include "tetflow/fem/transpose.hpp"

#include "tetflow/fem/assembly.hpp"

namespace tetflow {
namespace {

/// At the open boundaries, how much of a Laplacian's diagonal is along the normal: 1 unless the cells are long that
/// way.
std::vector<double> normal_shares(const Space& space, const FlowSettings& settings) {
  std::vector<int> groups;
  for (const BoundarySettings& boundary : settings.boundaries) {
    if (is_open(boundary.type)) groups.push_back(find_group(space.mesh, boundary.name, boundary.place));
  }
  const Surface surface(space, groups);
  std::vector<double> shares(space.size());
  for (const Facet& facet : surface.facets) {
    const auto gradients = CellPoint(space.mesh, facet.cell, simplex::centre(space.dimension)).barycentric_gradient;
    const double share =
        2 * space.dimension * dot(gradients[facet.side], gradients[facet.side]) / dot(gradients, gradients);
    for (const int local : nodes_on_side(space.mesh, facet.side)) {
      double& own = shares[space.node(facet.cell, local)];
      own = std::clamp(share, own, 1.0);
    }
  }
  space.layout().combine(shares.data(), 1, MPI_MAX);
  return shares;
}

}  // namespace

FlowMatrices::FlowMatrices(const FlowSystem& flow, Precision precision)
    : system(flow),
      constraints(system.boundaries.constraints().on_stages(system.stages)),
      pattern(system.pattern.get().blocks),
      jacobian(pattern, mixed_width(system.space), precision),
      openness_(normal_shares(system.space, system.settings)),
      stresses_(system.stages) {
  const bool is_factorised = system.settings.solver.preconditioner == PreconditionerKind::direct;
  if (system.settings.discretization.stabilization == Stabilization::none && !is_factorised)
    stand_in_.emplace(pattern, mixed_width(system.space));
}

NodalMatrix FlowMatrices::for_preconditioner() const {
  return {stand_in_ ? *stand_in_ : jacobian,
          constraints,
          system.space,
          system.measures,
          system.stages,
          scalar_component(system.space),
          system.settings.time.has_value()};
}

void FlowMatrices::assemble_cells(bool stabilised, bool exact, BlockMatrix& matrix) const {
  matrix.clear();
  for (auto [equation, stage, model] : system.contributions()) {
    if (stabilised) model.stabilization = Stabilization::supg_pspg;
    if (!exact) model.slope_shares = stresses_[stage].slope_shares.data();
    for (int column = 0; column < system.stages; ++column) {
      const Sensitivity sensitivity{column == stage ? system.matrix_scale_ : 0,
                                    system.matrix_scale_ * system.equations_.rate_matrix[stage][column]};
      kernel_for(system.space, model)
          .add_jacobian(system.space, model, {system.states_[stage].data(), system.rates_[stage].data()}, sensitivity,
                        slots(equation, column), matrix);
    }
  }
}

void FlowMatrices::add_boundaries(bool exact, std::span<const double> shift, BlockMatrix& matrix) const {
  for (int s = 0; s < system.stages; ++s) {
    system.facet_terms_.add_jacobian(system.model_at(s), system.stage_data_[s].facets, system.states_[s],
                                     exact ? nullptr : &stresses_[s].on_facets, system.matrix_scale_, s, matrix);
    system.wall_function.add_jacobian(system.wall_flow(s), system.matrix_scale_, s, matrix);
    for (const Index node : system.pressure_level.anchors()) {
      const Index row = node * system.stages + s;
      BlockMatrix::Columns anchor{};
      anchor[scalar_component(system.space)][scalar_component(system.space)] =
          system.matrix_scale_ * system.anchor_strength(node);
      matrix.add(pattern.slot(row, row), anchor);
    }
  }
  constraints.apply(matrix, [&](Index row, int field) {
    return system.matrix_scale_ * system.held_diagonal_[at(row, mixed_width(system.space)) + field];
  });
  matrix.add_to_diagonal(system.matrix_scale_, shift);
}

void FlowMatrices::assemble_jacobian(bool exact, std::span<const double> shift) {
  exact = exact || system.viscosity.is_constant();
  const petsc::Event event("Jacobian");
  for (int s = 0; s < system.stages && !exact; ++s) {
    Stresses& data = stresses_[s];
    kernel_for(system.space, system.model_)
        .linearise_stress(system.space, system.model_at(s), system.states_[s].data(), data.linearisations,
                          data.slope_shares);
    system.facet_terms_.linearise_stress(system.model_at(s), system.states_[s], data.on_facets);
  }
  const auto assemble = [&](BlockMatrix& matrix, bool stabilised) {
    assemble_cells(stabilised, exact, matrix);
    add_boundaries(exact, shift, matrix);
    matrix.finish();
  };
  assemble(jacobian, false);
  if (stand_in_) assemble(*stand_in_, true);
}

Vec<double, largest_block_size> FlowMatrices::adjoint_factors() const {
  Vec<double, largest_block_size> factors{1, 1, 1, 1};
  factors[scalar_component(system.space)] = -system.settings.fluid.density;
  return factors;
}

void FlowMatrices::assemble_adjoint(const std::function<void(const BlockMatrix&)>& look) {
  const petsc::Event event("Jacobian");
  const auto assemble = [&](BlockMatrix& matrix, bool stabilised) {
    assemble_cells(stabilised, true, matrix);
    if (!stabilised) look(matrix);
    add_boundaries(true, {}, matrix);
    transpose_in_place(matrix, adjoint_factors());
    matrix.finish();
  };
  assemble(jacobian, false);
  if (stand_in_) assemble(*stand_in_, true);
}

void FlowMatrices::multiply(::Vec in, ::Vec out) {
  jacobian.multiply(in, out);
  if (system.circuits.rank() == 0) return;
  const std::vector<double> fluxes = system.circuits.fluxes(petsc::Reading(in));
  const petsc::Writing result(out);
  for (int row = 0; row < system.circuits.rank(); ++row) {
    double pressure = 0;
    for (int column = 0; column < system.circuits.rank(); ++column)
      pressure += system.circuits.coupling(row, column) * fluxes[column];
    system.circuits.add_column(row, system.matrix_scale_ * pressure, result);
  }
}

void FlowMatrices::assemble_pressure_operator(const ScalarOperator& form, BlockMatrix& matrix) const {
  const petsc::Event event("PressureMatrix");
  const auto diagonal = [&](Index node, int stage) {
    return matrix.block(pattern.slot(node * system.stages + stage, node * system.stages + stage));
  };
  matrix.clear();
  for (int s = 0; s < system.stages; ++s) {
    const CellModel model = system.model_at(s);
    ScalarOperator scaled = form;
    scaled.inverse_time *= system.equations_.stages[s].inverse_step;
    scaled.factor *= system.matrix_scale_ * model.inverse_density;
    kernel_for(system.space, model)
        .add_scalar_operator(system.space, model, system.states_[s].data(), scaled, slots(s, s), matrix);
    for (Index node = 0; node < system.space.size(); ++node) {
      if (openness_[node] > 0) *diagonal(node, s) *= 1 + openness_[node] * form.hold_at_open;
    }
    for (const Index node : system.pressure_level.anchors())
      *diagonal(node, s) += system.matrix_scale_ * system.anchor_strength(node);
  }
  constraints.on_fields(scalar_component(system.space), 1).apply(matrix, [&](Index row, int /*field*/) {
    return system.matrix_scale_ * scalar_at(system.held_diagonal_, row, system.space.dimension);
  });
  matrix.finish();
}

void FlowMatrices::assemble_mass(double factor, BlockMatrix& matrix) const {
  matrix.clear();
  for (int s = 0; s < system.stages; ++s) {
    const CellModel model = system.model_at(s);
    kernel_for(system.space, model)
        .add_scalar_operator(system.space, model, system.states_[s].data(), {.is_mass = true, .factor = factor},
                             slots(s, s), matrix);
  }
}

void FlowMatrices::assemble_inertia(BlockMatrix& matrix) const {
  BlockMatrix scalar(pattern, 1);
  const double factor = system.matrix_scale_ * system.equations_.stages[0].inverse_step;
  assemble_mass(factor, scalar);
  matrix.clear();
  for (Index row = 0; row < system.space.size(); ++row) {
    pattern.for_each_local(row, [&](Index /*column*/, Index slot) {
      for (int i = 0; i < system.space.dimension; ++i)
        matrix.block(slot)[at(i, system.space.dimension + 1)] = *scalar.block(slot);
    });
  }
  constraints.on_fields(0, system.space.dimension).apply(matrix, [&](Index row, int /*field*/) {
    return factor * system.measures.volumes[row];
  });
  matrix.finish();
}

}  // namespace tetflow
