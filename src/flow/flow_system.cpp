#include "tetflow/flow/flow_system.hpp"

#include "tetflow/fem/sample_points.hpp"
#include "tetflow/time/time_scheme.hpp"

namespace tetflow {
namespace {

/// Of the speed that buoyancy could drive. A layered fluid may rest under it, and what moves then is only error.
constexpr double as_at_rest = 1e-3;

}  // namespace

FlowSystem::FlowSystem(const Embedding& fluid, const FlowSettings& flow)
    : FlowDomain(fluid, flow),
      stages(stage_count(settings.time)),
      circuits(space, boundaries, 1 / settings.fluid.density, first_circuit()),
      facet_terms_(space, boundaries, settings.discretization.elements == ElementPair::p2_p1),
      all_batches_(sequence(space.batches.size())),
      model_(cell_model()),
      stage_data_(stages, StageData{BodyForce(*this), FieldEffects(*this)}),
      has_active_fields_(!active_fields(settings).empty()) {
  posed_.carriers.resize(stages);
  posed_.eddy_viscosities.resize(stages);
  for (std::vector<Pack>& carrier : posed_.carriers)
    carrier.resize(transported.empty() ? 0 : at(space.batches.size(), sample_count(space) * space.dimension));
}

void FlowSystem::pose(StepEquations equations, const std::vector<Pack>& subscale) {
  equations_ = std::move(equations);
  model_.subscale = subscale.empty() ? nullptr : subscale.data();
  circuits.begin(equations_);
  states_.resize(stages);
  rates_.resize(stages);
  for (int s = 0; s < stages; ++s) {
    const StepEquations::Stage& stage = equations_.stages[s];
    StageData& data = stage_data_[s];
    data.model = model_;
    const bool uses_whole_step = model_.stabilization == Stabilization::least_squares && equations_.step > 0;
    data.model.inverse_step = uses_whole_step ? 1 / equations_.step : stage.inverse_step;
    const ReferencePressure::Datum datum = reference_pressure.at_time(stage.time);
    data.force.give_to(data.model, stage.time, datum.potential, pressure_drops(stage.guess));
    data.facets = facet_terms_.data_at(reference_pressure, datum, model_.inverse_density);
    data.spare_divergence = pressure_level.spare_divergence(stage.guess);
    states_[s].resize(state_size());
    std::ranges::copy(pressure_drops(stage.guess), pressure_drops(states_[s]).begin());
    std::ranges::copy(std::span(stage.guess).first(first_circuit()).subspan(field_size()),
                      states_[s].data() + field_size());
    rates_[s].resize(state_size());
  }
  std::vector<double> x(unknowns());
  write_guess(x);
  loaded_.clear();
  load(x);
  if (matrix_scale_ == 0) choose_row_scales();
}

void FlowSystem::choose_row_scales() {
  reference_velocity_ = measure().velocity;
  if (!std::isfinite(reference_velocity_)) reference_velocity_ = 1;
  const double frequency = reference_velocity_ / measures.length;
  matrix_scale_ = static_cast<double>(space.layout().ranges().total()) / (measures.volume * frequency);
  held_diagonal_.resize(unknowns());
  for (Index row = 0; row < space.owned() * stages; ++row) {
    const double diagonal = measures.volumes[row / stages] * frequency;
    set_vector_at(held_diagonal_, row, space.dimension, {diagonal, diagonal, diagonal});
    scalar_at(held_diagonal_, row, space.dimension) =
        diagonal * model_.inverse_density / (reference_velocity_ * reference_velocity_);
  }
}

void FlowSystem::ease(const Easing& easing) {
  model_.easing = easing;
  follow_fields();
}

void FlowSystem::decouple(bool is_off) {
  is_decoupled_ = is_off;
  follow_fields();
}

void FlowSystem::follow_fields() {
  residual_is_current_ = false;
  measured_.reset();
  const double divisor = is_decoupled_ ? HUGE_VAL : model_.easing.coupling_divisor;
  for (int s = 0; s < count(states_) && (has_active_fields_ || turbulence.has_eddy_viscosity()); ++s) {
    stage_data_[s].effects.follow(stage_data_[s].model, states_[s], equations_.stages[s].time, divisor, all_batches_);
    posed_.eddy_viscosities[s] = stage_data_[s].effects.eddy_viscosity();
  }
}

CellModel FlowSystem::model_at(int stage) const {
  CellModel model = stage_data_[stage].model;
  model.easing = model_.easing;
  if (model.easing.creeps) model.terms.convection = 0;
  stage_data_[stage].effects.give_to(model);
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
    std::copy_n(from + at(node, from_stages * mixed_width(space)), mixed_width(space),
                to + at(node, to_stages * mixed_width(space)));
  }
}

void FlowSystem::load(std::span<const double> x) {
  loaded_.assign(x.begin(), x.end());
  for (int s = 0; s < stages; ++s) {
    copy_nodes(x.data() + unknown(0, s), stages, states_[s].data(), 1);
    space.layout().update(states_[s].data(), mixed_width(space));
    boundaries.constraints().impose(equations_.stages[s].guess, states_[s]);
  }
  follow_fields();
  circuits.follow(states_);
  for (int s = 0; s < stages; ++s) {
    combine(rates_[s], 1, equations_.stages[s].rate_offset, equations_.rate_matrix[s][0], states_[0]);
    if (stages > 1) combine(rates_[s], 1, rates_[s], equations_.rate_matrix[s][1], states_[1]);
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

void FlowSystem::assemble_local_rows(bool with_by_products) {
  next_subscale_.resize(keeps_subscale() ? at(space.batches.size(), subscale_width()) : 0);
  dissipation_ = {};
  measured_.reset();
  for (StageData& data : stage_data_) data.residual.assign(at(space.size(), mixed_width(space)), 0);
  for (auto [equation, stage, model] : contributions()) {
    if (with_by_products && keeps_subscale() && stage == stages - 1) model.next_subscale = next_subscale_.data();
    if (with_by_products && equation == stages - 1 && stage == equation) model.dissipation = &dissipation_;
    if (!transported.empty() && (with_by_products || has_active_fields_) && stage == equation)
      model.carrier = posed_.carriers[stage].data();
    kernel_for(space, model)
        .add_residual(space, model, {states_[stage].data(), rates_[stage].data()}, all_batches_,
                      stage_data_[equation].residual.data());
  }
  residual_is_current_ = with_by_products;
  for (int s = 0; s < stages; ++s) {
    std::vector<double>& rows = stage_data_[s].residual;
    facet_terms_.add_residual(model_at(s), stage_data_[s].facets, states_[s], rows);
    const double of_friction = wall_function.add_residual(wall_flow(s), rows);
    if (with_by_products && s == stages - 1) dissipation_.viscous[0] += of_friction;
    circuits.add_residual(s, rows);
    add_closed_domain_terms(s, rows);
  }
}

std::span<const double> FlowSystem::local_residual() {
  assemble_local_rows(true);
  return stage_data_[0].residual;
}

void FlowSystem::residual(std::span<double> out, bool with_by_products) {
  const petsc::Event event("Residual");
  assemble_local_rows(with_by_products);
  for (int s = 0; s < stages; ++s) {
    std::vector<double>& rows = stage_data_[s].residual;
    space.layout().collect(rows.data(), mixed_width(space));
    boundaries.constraints().project(rows);
    for (const auto& constraint : boundaries.constraints().nodes()) {
      if (constraint.node >= space.owned()) break;
      for (int i = 0; i < mixed_width(space); ++i) {
        const std::size_t own = at(constraint.node, mixed_width(space)) + i;
        const std::size_t row = unknown(constraint.node, s) + i;
        rows[own] += held_diagonal_[row] * (loaded_[row] - states_[s][own]);
      }
    }
    copy_nodes(rows.data(), 1, out.data() + unknown(0, s), stages);
  }
}

Scales FlowSystem::measure() const {
  if (measured_) return measured_->scales;
  const StageData& data = stage_data_.back();
  const State& state = states_.back();
  double speed = 0;
  double pressure = 0;
  Vec<double, 2> sums{};
  for (Index node = 0; node < space.owned(); ++node) {
    const double size = norm(vector_at(state, node, space.dimension));
    const Point change = vector_at(rates_.back(), node, space.dimension);
    speed = std::max(speed, size);
    pressure = std::max(pressure, std::abs(scalar_at(state, node, space.dimension)));
    sums += Vec<double, 2>{measures.volumes[node] * size, dot(change, change)};
  }
  double largest[] = {std::max(speed, data.facets.largest_wall_speed),
                      pressure,
                      data.force.largest() + data.effects.largest(),
                      data.facets.highest_pressure,
                      -data.facets.lowest_pressure,
                      data.facets.largest_shear};
  Vec<double, 2> dissipation{sum_of_lanes(dissipation_.viscous), sum_of_lanes(dissipation_.numerical)};
  mpi::Reductions together;
  together.max(largest);
  together.sum(sums);
  together.sum(dissipation);
  together.run();
  const auto [top_speed, top_pressure, force, highest, minus_lowest, shear] = largest;
  const double length = measures.length;
  const double drop = std::max(highest + minus_lowest, 0.0);
  const double forcing = force + drop / measures.diameter + shear / length;

  Scales scales{
      .speed = top_speed, .flux = sums[0] / measures.diameter, .pressure = top_pressure * model_.inverse_density};
  scales.forcing = forcing;
  scales.inverse_step = equations_.stages.back().inverse_step;
  // The forcing makes the fluid fall freely at most, or creep as in a pipe whose diameter is the mean width.
  const double free_fall = std::sqrt(2 * (force * measures.diameter + drop + shear));
  scales.driven_speed =
      std::min(free_fall, length / 4 * viscosity.rate_at_stress(forcing * length / 4 / model_.easing.viscosity_factor));
  if (settings.buoyancy.expansion != 0 && top_speed > 0) {
    scales.speed = std::max(top_speed, as_at_rest * scales.driven_speed);
    scales.flux += (scales.speed - top_speed) * measures.volume / measures.diameter;
  }
  const double typical_speed = top_speed > 0 ? scales.speed : scales.driven_speed;
  scales.viscosity = model_.viscosity_at(std::pow(typical_speed / length, 2));
  scales.velocity = typical_speed + scales.viscosity / length;
  scales.acceleration = scales.speed * scales.velocity / length +
                        std::sqrt(sums[1] / static_cast<double>(space.layout().ranges().total()));
  if (scales.acceleration == 0)
    scales.acceleration = forcing > 0 ? forcing : scales.velocity * scales.velocity / length;
  measured_ = {scales, dissipation};
  return scales;
}

void FlowSystem::ensure_residual() {
  if (residual_is_current_) return;
  std::vector<double> unused(unknowns());
  residual(unused);
}

double FlowSystem::numerical_dissipation() {
  ensure_residual();
  const Scales scales = measure();
  const Vec<double, 2> sums = measured_.value_or(Measured{}).dissipation;
  const double total = sums[0] + std::abs(sums[1]);
  // In a fluid that moves as a whole or not at all, both are only the solver's error. This is what a flow would lose
  // whose speed is ten times the tolerance, as a share of the largest or of what the forcing could drive.
  const double share = settings.buoyancy.expansion != 0 ? as_at_rest : std::min(10 * settings.solver.tolerance, 1e-5);
  const double error = share * std::max(scales.speed, scales.driven_speed);
  const double noise = measures.volume * error * error * (scales.velocity / measures.length + scales.inverse_step);
  return total > noise ? sums[1] / total : 0;
}

void FlowSystem::take_subscale(std::vector<Pack>& subscale, std::vector<Pack>* old) {
  if (keeps_subscale()) ensure_residual();
  // It goes on to the step's end as the velocity does. Their sum is then solenoidal there too, or the pressure would
  // ring.
  for (std::size_t i = 0; i < next_subscale_.size() && equations_.share_of_step != 1; ++i) {
    const Pack before = subscale.empty() ? Pack{} : subscale[i];
    next_subscale_[i] = before + (next_subscale_[i] - before) / equations_.share_of_step;
  }
  subscale.swap(next_subscale_);
  if (old != nullptr) old->swap(next_subscale_);
  residual_is_current_ = false;
}

}  // namespace tetflow
