#include "tetflow/solver/flow_system.hpp"

namespace tetflow {
namespace {

CellModel model_of(const FlowSettings& settings, const Viscosity& viscosity) {
  CellModel model;
  model.inverse_density = 1 / settings.fluid.density;
  model.viscosity = &viscosity;
  model.stabilization = settings.discretization.stabilization;
  model.linear_pressure = settings.discretization.elements == ElementPair::p2_p1;
  model.terms.convection = settings.fluid.convection ? 1 : 0;
  const bool linear_in_time = settings.time && kind_of(settings.time->scheme).family == SchemeFamily::radau;
  if (model.stabilization == Stabilization::least_squares && !linear_in_time) model.terms.rate_in_residual = 0;
  if (model.stabilization == Stabilization::artificial_viscosity) {
    model.terms.rate_in_residual = model.terms.transport_in_residual = 0;
  }
  return model;
}

/// At a surface's nodes, how much of a Laplacian's diagonal is along the normal: 1 unless the cells are long that way.
std::vector<double> normal_shares(const Space& space, const Surface& surface) {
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

FlowSystem::FlowSystem(const Space& nodes, FlowSettings flow, int stage_count)
    : space(nodes),
      settings(std::move(flow)),
      stages(stage_count),
      viscosity(settings.fluid.viscosity, settings.fluid.density),
      measures(space),
      boundaries(space, settings.boundaries, settings.discretization.elements == ElementPair::p2_p1),
      pressure_level(space, measures, boundaries),
      reference_pressure(space, settings, boundaries, pressure_level),
      circuits(space, boundaries, 1 / settings.fluid.density),
      facet_terms_(space, boundaries),
      all_batches_(sequence(space.batches.size())),
      model_(model_of(settings, viscosity)),
      stage_data_(stages, StageData{BodyForce(space, settings.fluid.gravity)}) {
  if (model_.linear_pressure) edge_ends_ = space.edge_ends();
  std::vector<int> open_groups;
  for (const BoundarySettings& boundary : settings.boundaries) {
    if (is_open(boundary.type)) open_groups.push_back(find_group(space.mesh, boundary.name, boundary.place));
  }
  openness_ = normal_shares(space, Surface(space, open_groups));
}

FlowMatrices& FlowSystem::matrices() {
  if (!matrices_) {
    const bool factorised = settings.solver.preconditioner == PreconditionerKind::direct;
    matrices_.emplace(space, boundaries.constraints(), stages,
                      model_.stabilization == Stabilization::none && !factorised);
  }
  return *matrices_;
}

std::size_t FlowSystem::subscale_size() const {
  return keeps_subscale()
             ? at(space.batches.size(), subscale_moments(space.dimension, space.mesh.order) * space.dimension)
             : 0;
}

void FlowSystem::begin(StepEquations equations, const std::vector<Pack>& subscale) {
  equations_ = std::move(equations);
  model_.subscale = subscale.empty() ? nullptr : subscale.data();
  circuits.begin(equations_);
  states_.resize(stages);
  for (int s = 0; s < stages; ++s) {
    const StepEquations::Stage& stage = equations_.stages[s];
    StageData& data = stage_data_[s];
    data.model = model_;
    const bool uses_whole_step = model_.stabilization == Stabilization::least_squares && equations_.step > 0;
    data.model.inverse_step = uses_whole_step ? 1 / equations_.step : stage.inverse_step;
    const ReferencePressure::Datum datum = reference_pressure.at_time(stage.time);
    data.force.give_to(data.model, stage.time, datum.potential);
    data.facets = facet_terms_.data_at(reference_pressure, datum, model_.inverse_density);
    data.spare_divergence = pressure_level.spare_divergence(stage.guess);
    states_[s].resize(state_size());
    data.rate.resize(state_size());
  }
  std::vector<double> x(unknowns());
  write_guess(x);
  loaded_.clear();
  load(x);
  if (matrix_scale_ > 0) return;

  reference_velocity_ = measure().velocity;
  if (!std::isfinite(reference_velocity_)) reference_velocity_ = 1;
  const double frequency = reference_velocity_ / measures.length;
  matrix_scale_ = static_cast<double>(space.layout().ranges().total()) / (measures.volume * frequency);
  for (Index row = 0; row < space.owned() * stages; ++row) {
    const double diagonal = measures.volumes[row / stages] * frequency;
    held_diagonal_.insert(held_diagonal_.end(), space.dimension, diagonal);
    held_diagonal_.push_back(diagonal * model_.inverse_density / (reference_velocity_ * reference_velocity_));
  }
}

void FlowSystem::ease(const Easing& easing) {
  model_.easing = easing;
  residual_is_current_ = false;
}

CellModel FlowSystem::model_at(int stage) const {
  CellModel model = stage_data_[stage].model;
  model.easing = model_.easing;
  return model;
}

std::vector<FlowSystem::Contribution> FlowSystem::contributions() const {
  std::vector<Contribution> all;
  const bool tests_rate = model_.stabilization == Stabilization::least_squares && stages > 1;
  for (int equation = 0; equation < stages; ++equation) {
    for (int stage = 0; stage < stages; ++stage) {
      if (equation != stage && !tests_rate) continue;
      all.push_back({equation, stage, model_at(stage)});
      all.back().model.terms.galerkin = equation == stage ? 1 : 0;
      all.back().model.terms.test_rate = tests_rate ? equations_.test_rate[equation][stage] : 0;
    }
  }
  return all;
}

void FlowSystem::write_guess(std::span<double> x) const {
  for (int s = 0; s < stages; ++s) copy_nodes(equations_.stages[s].guess.data(), 1, x.data() + unknown(0, s), stages);
}

void FlowSystem::write_unknowns(const std::vector<State>& states, std::span<double> x) const {
  for (int s = 0; s < stages; ++s) copy_nodes(states[s].data(), 1, x.data() + unknown(0, s), stages);
}

void FlowSystem::copy_nodes(const double* from, int from_stages, double* to, int to_stages) const {
  if (stages == 1) {
    std::copy_n(from, unknowns(), to);
    return;
  }
  for (Index node = 0; node < space.owned(); ++node) {
    std::copy_n(from + at(node, from_stages * space.fields), space.fields, to + at(node, to_stages * space.fields));
  }
}

void FlowSystem::load(std::span<const double> x) {
  loaded_.assign(x.begin(), x.end());
  residual_is_current_ = false;
  for (int s = 0; s < stages; ++s) {
    copy_nodes(x.data() + unknown(0, s), stages, states_[s].data(), 1);
    space.layout().update(states_[s].data(), space.fields);
    boundaries.constraints().impose(equations_.stages[s].guess, states_[s]);
  }
  circuits.follow(states_);
  for (int s = 0; s < stages; ++s) {
    combine(stage_data_[s].rate, 1, equations_.stages[s].rate_offset, equations_.rate_matrix[s][0], states_[0]);
    if (stages > 1) combine(stage_data_[s].rate, 1, stage_data_[s].rate, equations_.rate_matrix[s][1], states_[1]);
  }
}

bool FlowSystem::has_loaded(std::span<const double> x) const { return !mpi::any(!std::ranges::equal(x, loaded_)); }

double FlowSystem::anchor_strength(Index node) const {
  return measures.volumes[node] * model_.inverse_density / (reference_velocity_ * measures.spacings[node]);
}

void FlowSystem::add_closed_domain_terms(int stage, std::span<double> residual) const {
  if (!pressure_level.any_closed()) return;
  const int dimension = space.dimension;
  // The continuity equations of a closed part add up to zero, so this term is zero at their solution.
  for (const Index node : pressure_level.anchors()) {
    const double drift =
        scalar_at(states_[stage], node, dimension) - scalar_at(equations_.stages[stage].guess, node, dimension);
    scalar_at(residual, node, dimension) += anchor_strength(node) * drift;
  }
  for (Index node = 0; node < space.owned(); ++node) {
    const int part = pressure_level.closed_part(node);
    if (part < 0) continue;
    const double source = stage_data_[stage].spare_divergence[part] * measures.integrals[node];
    // A vertex's linear function is its quadratic one and half of each of its edges'.
    const std::array<Index, 2> tests = model_.linear_pressure ? edge_ends_[node] : std::array{node, node};
    for (const Index test : tests) scalar_at(residual, test, dimension) -= source / 2;
  }
}

void FlowSystem::residual(std::span<double> out) {
  const petsc::Event event("Residual");
  next_subscale_.resize(subscale_size());
  dissipation_ = {};
  for (StageData& data : stage_data_) data.residual.assign(at(space.size(), space.fields), 0);
  for (auto [equation, stage, model] : contributions()) {
    if (keeps_subscale() && stage == stages - 1) model.next_subscale = next_subscale_.data();
    if (equation == stages - 1 && stage == equation) model.dissipation = &dissipation_;
    kernel_for(space, model)
        .add_residual(space, model, {states_[stage].data(), stage_data_[stage].rate.data()}, all_batches_,
                      stage_data_[equation].residual.data());
  }
  residual_is_current_ = true;
  for (int s = 0; s < stages; ++s) {
    std::vector<double>& rows = stage_data_[s].residual;
    facet_terms_.add_residual(model_at(s), stage_data_[s].facets, states_[s], rows);
    circuits.add_residual(s, rows);
    add_closed_domain_terms(s, rows);
    space.layout().collect(rows.data(), space.fields);
    boundaries.constraints().project(rows);
    for (const auto& constraint : boundaries.constraints().nodes()) {
      if (constraint.node >= space.owned()) break;
      for (int i = 0; i < space.fields; ++i) {
        const std::size_t own = at(constraint.node, space.fields) + i;
        const std::size_t row = unknown(constraint.node, s) + i;
        rows[own] += held_diagonal_[row] * (loaded_[row] - states_[s][own]);
      }
    }
    copy_nodes(rows.data(), 1, out.data() + unknown(0, s), stages);
  }
}

void FlowSystem::assemble(bool stabilised, bool exact, BlockMatrix& matrix) {
  const FlowMatrices& parts = matrices();
  matrix.clear();
  for (auto [equation, stage, model] : contributions()) {
    if (stabilised) model.stabilization = Stabilization::supg_pspg;
    if (!exact) model.slope_shares = stage_data_[stage].slope_shares.data();
    for (int column = 0; column < stages; ++column) {
      const Sensitivity sensitivity{column == stage ? matrix_scale_ : 0,
                                    matrix_scale_ * equations_.rate_matrix[stage][column]};
      kernel_for(space, model)
          .add_jacobian(space, model, {states_[stage].data(), stage_data_[stage].rate.data()}, sensitivity,
                        parts.slots(equation, column), matrix);
    }
  }
  for (int s = 0; s < stages; ++s) {
    facet_terms_.add_jacobian(model_at(s), stage_data_[s].facets, states_[s],
                              exact ? nullptr : &stage_data_[s].facet_stresses, matrix_scale_, s, matrix);
    for (const Index node : pressure_level.anchors()) {
      const Index row = node * stages + s;
      matrix.block(parts.pattern.slot(row, row))[space.fields * space.fields - 1] +=
          matrix_scale_ * anchor_strength(node);
    }
  }
  parts.constraints.apply(
      matrix, [&](Index row, int field) { return matrix_scale_ * held_diagonal_[at(row, space.fields) + field]; });
  matrix.finish();
}

void FlowSystem::assemble_jacobian(bool exact) {
  const petsc::Event event("Jacobian");
  FlowMatrices& parts = matrices();
  for (int s = 0; s < stages && !exact; ++s) {
    StageData& data = stage_data_[s];
    kernel_for(space, model_)
        .linearise_stress(space, model_at(s), states_[s].data(), data.stress_linearisations, data.slope_shares);
    facet_terms_.linearise_stress(model_at(s), states_[s], data.facet_stresses);
  }
  assemble(false, exact, parts.jacobian);
  if (parts.stand_in) assemble(true, exact, *parts.stand_in);
}

void FlowSystem::multiply(::Vec in, ::Vec out) {
  matrices().jacobian.multiply(in, out);
  if (circuits.rank() == 0) return;
  const std::vector<double> fluxes = circuits.fluxes(petsc::Reading(in));
  const petsc::Writing result(out);
  for (int row = 0; row < circuits.rank(); ++row) {
    double pressure = 0;
    for (int column = 0; column < circuits.rank(); ++column)
      pressure += circuits.coupling(row, column) * fluxes[column];
    circuits.add_column(row, matrix_scale_ * pressure, result);
  }
}

void FlowSystem::assemble_pressure_operator(const ScalarOperator& form, BlockMatrix& matrix) {
  const petsc::Event event("PressureMatrix");
  const FlowMatrices& parts = matrices();
  const auto diagonal = [&](Index node, int stage) {
    return matrix.block(parts.pattern.slot(node * stages + stage, node * stages + stage));
  };
  matrix.clear();
  for (int s = 0; s < stages; ++s) {
    const CellModel model = model_at(s);
    ScalarOperator scaled = form;
    scaled.inverse_time *= equations_.stages[s].inverse_step;
    scaled.factor *= matrix_scale_ * model.inverse_density;
    kernel_for(space, model).add_scalar_operator(space, model, states_[s].data(), scaled, parts.slots(s, s), matrix);
    for (Index node = 0; node < space.size(); ++node) {
      if (openness_[node] > 0) *diagonal(node, s) *= 1 + openness_[node] * form.hold_at_open;
    }
    for (const Index node : pressure_level.anchors()) *diagonal(node, s) += matrix_scale_ * anchor_strength(node);
  }
  parts.constraints.on_fields(space.dimension, 1).apply(matrix, [&](Index row, int /*field*/) {
    return matrix_scale_ * scalar_at(held_diagonal_, row, space.dimension);
  });
  matrix.finish();
}

void FlowSystem::assemble_inertia(BlockMatrix& matrix) {
  const FlowMatrices& parts = matrices();
  BlockMatrix scalar(parts.pattern, 1);
  const ScalarOperator mass{.is_mass = true, .factor = matrix_scale_ * equations_.stages[0].inverse_step};
  kernel_for(space, model_).add_scalar_operator(space, model_, states_[0].data(), mass, parts.slots(0, 0), scalar);
  matrix.clear();
  for (Index row = 0; row < space.size(); ++row) {
    parts.pattern.for_each_local(row, [&](Index /*column*/, Index slot) {
      for (int i = 0; i < space.dimension; ++i) matrix.block(slot)[at(i, space.dimension + 1)] = *scalar.block(slot);
    });
  }
  parts.constraints.on_fields(0, space.dimension).apply(matrix, [&](Index row, int /*field*/) {
    return mass.factor * measures.volumes[row];
  });
  matrix.finish();
}

Scales FlowSystem::measure() const {
  const StageData& data = stage_data_.back();
  const State& state = states_.back();
  double speed = 0;
  double pressure = 0;
  Vec<double, 2> sums{};
  for (Index node = 0; node < space.owned(); ++node) {
    const double size = norm(vector_at(state, node, space.dimension));
    const Point change = vector_at(data.rate, node, space.dimension);
    speed = std::max(speed, size);
    pressure = std::max(pressure, std::abs(scalar_at(state, node, space.dimension)));
    sums += Vec<double, 2>{measures.volumes[node] * size, dot(change, change)};
  }
  double largest[] = {std::max(speed, data.facets.largest_wall_speed),
                      pressure,
                      data.force.largest(),
                      data.facets.highest_pressure,
                      -data.facets.lowest_pressure,
                      data.facets.largest_shear};
  mpi::reduce_each<double>(largest, MPI_MAX);
  sums = mpi::sum_entries(sums);
  const auto [top_speed, top_pressure, force, highest, minus_lowest, shear] = largest;
  const double length = measures.length;
  const double drop = std::max(highest + minus_lowest, 0.0);
  const double forcing = force + drop / measures.diameter + shear / length;

  Scales scales{
      .speed = top_speed, .flux = sums[0] / measures.diameter, .pressure = top_pressure * model_.inverse_density};
  scales.inverse_step = equations_.stages.back().inverse_step;
  // The forcing makes the fluid fall freely at most, or creep as in a pipe whose diameter is the mean width.
  const double free_fall = std::sqrt(2 * (force * measures.diameter + drop + shear));
  scales.driven_speed =
      std::min(free_fall, length / 4 * viscosity.rate_at_stress(forcing * length / 4 / model_.easing.viscosity_factor));
  const double typical_speed = top_speed > 0 ? top_speed : scales.driven_speed;
  scales.viscosity = model_.viscosity_at(std::pow(typical_speed / length, 2));
  scales.velocity = typical_speed + scales.viscosity / length;
  scales.acceleration =
      top_speed * scales.velocity / length + std::sqrt(sums[1] / static_cast<double>(space.layout().ranges().total()));
  if (scales.acceleration == 0)
    scales.acceleration = forcing > 0 ? forcing : scales.velocity * scales.velocity / length;
  return scales;
}

void FlowSystem::ensure_residual() {
  if (residual_is_current_) return;
  std::vector<double> unused(unknowns());
  residual(unused);
}

double FlowSystem::numerical_dissipation() {
  ensure_residual();
  const Vec<double, 2> sums =
      mpi::sum_entries(Vec<double, 2>{sum_of_lanes(dissipation_.viscous), sum_of_lanes(dissipation_.numerical)});
  const double total = sums[0] + std::abs(sums[1]);
  // In a fluid that moves as a whole or not at all, both are only the solver's error. This is what a flow would lose
  // whose speed is ten times the tolerance, as a share of the largest or of what the forcing could drive.
  const Scales scales = measure();
  const double error = std::min(10 * settings.solver.tolerance, 1e-5) * std::max(scales.speed, scales.driven_speed);
  const double noise = measures.volume * error * error * (scales.velocity / measures.length + scales.inverse_step);
  return total > noise ? sums[1] / total : 0;
}

void FlowSystem::prescribe(double time, State& state) const {
  boundaries.prescribe(time, state);
  reference_pressure.prescribe(time, state);
}

void FlowSystem::take_subscale(std::vector<Pack>& subscale) {
  if (keeps_subscale()) ensure_residual();
  // It goes on to the step's end as the velocity does. Their sum is then solenoidal there too, or the pressure would
  // ring.
  subscale.resize(next_subscale_.size());
  for (std::size_t i = 0; i < subscale.size(); ++i)
    subscale[i] += (next_subscale_[i] - subscale[i]) / equations_.share_of_step;
}

std::vector<double> FlowSystem::reactions(const State& state, const State& rate, double time,
                                          const std::vector<Pack>& subscale, std::span<const Index> batches) {
  CellModel model = model_at(stages - 1);
  model.subscale = subscale.empty() ? nullptr : subscale.data();
  stage_data_.back().force.give_to(model, time, reference_pressure.at_time(time).potential);
  std::vector<double> rows(at(space.size(), space.fields));
  kernel_for(space, model).add_residual(space, model, {state.data(), rate.data()}, batches, rows.data());
  return rows;
}

void FlowSystem::complete_pressure(State& state) const {
  const int dimension = space.dimension;
  for (Index node = 0; node < count(edge_ends_); ++node) {
    const auto [a, b] = edge_ends_[node];
    scalar_at(state, node, dimension) = (scalar_at(state, a, dimension) + scalar_at(state, b, dimension)) / 2;
  }
  pressure_level.remove_mean(state);
}

}  // namespace tetflow
