#include "tetflow/transport/transport_system.hpp"

#include <limits>
#include "tetflow/fem/transpose.hpp"

#include "tetflow/transport/limiter_terms.hpp"

namespace tetflow {

TransportSystem::TransportSystem(const TransportedFields& fields, int number, const Bounds& bounds, PosedStep& step,
                                 int stages)
    : field(fields[number]),
      fields_(fields),
      number_(number),
      bounds_(bounds),
      step_(step),
      stages_(stages),
      constraints_(field.boundaries.constraints().on_stages(stages)),
      weights_(norm_weights(field.space, field.measures, stages)),
      all_batches_(sequence(field.space.batches.size())),
      nodal_materials_(field.space.size(), {0, 0}) {
  const int width = field.space.mesh.nodes_per_cell() * lanes;
  for (const Index batch : all_batches_) {
    const Material& material = field.material_of(batch);
    for (const Index node : std::span(field.space.batches.nodes).subspan(at(batch, width), width)) {
      Material& own = nodal_materials_[node];
      own = {std::max(own.capacity, material.capacity), std::max(own.diffusivity, material.diffusivity)};
    }
  }
  field.space.layout().combine(reinterpret_cast<double*>(nodal_materials_.data()), 2, MPI_MAX);
}

void TransportSystem::write_unknowns(const std::vector<State>& states, std::span<double> x) const {
  for (int s = 0; s < stages_; ++s) {
    const std::span<const double> values = field.in(states[s]);
    for (Index node = 0; node < field.space.owned(); ++node) x[at(node, stages_) + s] = values[node];
  }
}

void TransportSystem::load(std::span<const double> x) {
  loaded_.assign(x.begin(), x.end());
  const StepEquations& equations = step_.equations;
  for (int s = 0; s < stages_; ++s) {
    const std::span<double> values = field.in(step_.states[s]);
    for (Index node = 0; node < field.space.owned(); ++node) values[node] = x[at(node, stages_) + s];
    field.space.layout().update(values.data(), 1);
    field.boundaries.constraints().impose(field.in(equations.stages[s].guess), values);
  }
  for (int s = 0; s < stages_; ++s) {
    const std::span<double> rates = field.in(step_.rates[s]);
    std::ranges::copy(field.in(equations.stages[s].rate_offset), rates.begin());
    for (int t = 0; t < stages_; ++t) {
      const std::span<const double> values = field.in(step_.states[t]);
      for (std::size_t node = 0; node < rates.size(); ++node) rates[node] += equations.rate_matrix[s][t] * values[node];
    }
  }
}

void TransportSystem::rescale(double speed) {
  const StepEquations::Stage& stage = step_.equations.stages.back();
  const State& state = step_.states.back();
  const Measures& measures = field.measures;
  const std::vector<double> source = fields_.nodal_source(number_, stage.time, state);
  const std::span<const double> rates = field.in(step_.rates.back());
  const Extremes extremes = field.local_extremes(state);
  // The regions' largest source counts for a hundredth, as it may act in a small part.
  double largest[] = {-extremes.lowest, extremes.highest, 0.01 * field.local_region_sources(stage.time).magnitude()};
  Vec<double, 2> sums{field.boundaries.local_data(stage.time).total_flux, 0};
  for (Index node = 0; node < field.space.owned(); ++node) {
    if (!source.empty()) sums[0] += measures.volumes[node] * std::abs(source[node]);
    sums[1] += measures.volumes[node] * std::abs(rates[node]);
  }
  mpi::Reductions together;
  together.max(largest);
  together.sum(sums);
  together.run();

  constexpr double share_of_step = 1e-3;   // so that a field at rest has a scale in time
  constexpr double share_of_level = 1e-4;  // of a uniform field: what is left of it is far above rounding
  const double supply = sums[0] / measures.volume + largest[2];
  double frequency =
      (speed + field.settings.diffusivity() / measures.length) / measures.length + share_of_step * stage.inverse_step;
  if (frequency == 0) frequency = 1;
  speed_ = speed;
  magnitude_ = std::max(largest[0], largest[1]);
  size_ = std::max(largest[0] + largest[1], bounds_.range(number_));
  if (size_ <= share_of_level * magnitude_)
    size_ = std::max(share_of_level * magnitude_, size_ == 0 ? supply / (frequency + stage.inverse_step) : 0);
  if (!(size_ > 0)) size_ = 1;
  terms_ = size_ * frequency + supply + sums[1] / measures.volume;
  if (matrix_scale_ > 0) return;
  held_frequency_ = frequency + stage.inverse_step;
  matrix_scale_ = static_cast<double>(field.space.layout().ranges().total()) / (measures.volume * held_frequency_);
}

double TransportSystem::frequency_at(Index node) const {
  const double spacing = field.measures.spacings[node];
  return (speed_ + 2 * nodal_materials_[node].diffusivity / spacing) / spacing;
}

double TransportSystem::local_rounding() const {
  constexpr double roundings = 100 * std::numeric_limits<double>::epsilon();  // that add up in a row
  const double inverse_step = step_.equations.stages.back().inverse_step;
  double sum = 0;
  for (std::size_t row = 0; row < unknowns(); ++row) {
    const auto node = static_cast<Index>(row / stages_);
    const double frequency = frequency_at(node) + nodal_materials_[node].capacity * inverse_step;
    sum += std::pow(roundings * magnitude_ * frequency * field.measures.volumes[node] * weight(row), 2);
  }
  return sum;
}

bool TransportSystem::is_local() const {
  constexpr double most_nodes_crossed = 20;
  constexpr GlobalId one_in = 20;  // nodes may be beyond that
  const double inverse_step = step_.equations.stages.back().inverse_step;
  GlobalId beyond = 0;
  for (Index node = 0; node < field.space.owned(); ++node)
    beyond += frequency_at(node) < most_nodes_crossed * nodal_materials_[node].capacity * inverse_step ? 0 : 1;
  return one_in * mpi::sum(beyond) <= field.space.layout().ranges().total();
}

TransportModel TransportSystem::model_at(int stage, const std::vector<double>& source) const {
  const StepEquations::Stage& posed = step_.equations.stages[stage];
  TransportModel model =
      field.model(posed.time, step_.states[stage], posed.inverse_step > 0 ? &step_.rates[stage] : nullptr,
                  step_.carriers[stage].data());
  model.inverse_step = posed.inverse_step;
  model.eddy_viscosity = step_.eddy_viscosities[stage];
  model.source = source.empty() ? nullptr : source.data();
  return model;
}

std::span<const double> TransportSystem::local_residual(int stage, const Crossings& crossings) {
  const double time = step_.equations.stages[stage].time;
  const State& state = step_.states[stage];
  const std::vector<double> source = fields_.nodal_source(number_, time, state);
  const TransportModel model = model_at(stage, source);
  rows_.assign(field.space.size(), 0);
  add_transport_residual(field.space, model, all_batches_, rows_.data());
  field.boundaries.add_residual(time, field.in(state), crossings, rows_);
  const LimiterTerms limiter(field, model, bounds_.limiter(number_));
  limiter.add_residual(rows_);
  is_limited_ = is_limited_ || limiter.acts();
  return rows_;
}

void TransportSystem::residual(std::span<double> out) {
  const petsc::Event event("TransportResid");
  const Space& space = field.space;
  is_limited_ = has_backflow_ = false;
  for (int s = 0; s < stages_; ++s) {
    const std::span<const double> values = field.in(step_.states[s]);
    const Crossings crossings = field.boundaries.crossings(step_.equations.stages[s].time, step_.states[s], values);
    has_backflow_ = has_backflow_ || std::ranges::any_of(crossings, &TransportBoundaries::Crossing::has_backflow);
    static_cast<void>(local_residual(s, crossings));
    space.layout().collect(rows_.data(), 1);
    for (Index node = 0; node < space.owned(); ++node) {
      const std::size_t row = at(node, stages_) + s;
      out[row] = field.boundaries.is_held(node) ? held_diagonal(node) * (loaded_[row] - values[node]) : rows_[node];
    }
  }
}

BlockMatrix& TransportSystem::assemble(std::span<const double> shift, bool transposed) {
  const petsc::Event event("TransportJacob");
  constexpr double share_of_size = 1e-7;  // for the source's slope
  const CellPattern& pattern = field.pattern();
  BlockMatrix& matrix = matrix_ ? *matrix_ : matrix_.emplace(pattern.blocks, 1);
  matrix.clear();
  for (int s = 0; s < stages_; ++s) {
    const StepEquations::Stage& stage = step_.equations.stages[s];
    const State& state = step_.states[s];
    const std::vector<double> slope = fields_.nodal_source(number_, stage.time, state, share_of_size * size_);
    TransportModel model = model_at(s, {});
    model.source_slope = slope.empty() ? nullptr : slope.data();
    for (int t = 0; t < stages_; ++t) {
      const Sensitivity sensitivity{s == t ? matrix_scale_ : 0, matrix_scale_ * step_.equations.rate_matrix[s][t]};
      add_transport_jacobian(field.space, model, sensitivity, pattern.slots(s, t), matrix);
    }
    const auto add_term = [&](const TransportSample& point, const TransportSample::Shapes& sensed,
                              const Dual<double>& loss) {
      for (int k = 0; k < point.nodes * point.nodes && loss.slope != 0; ++k) {
        const int a = k / point.nodes;
        const int b = k % point.nodes;
        if (point.shape[a] * sensed[b] == 0) continue;
        *matrix.block(pattern.blocks.slot(point.at_nodes[a] * stages_ + s, point.at_nodes[b] * stages_ + s)) +=
            matrix_scale_ * point.shape[a] * sensed[b] * loss.slope;
      }
    };
    field.boundaries.for_each_term(stage.time, field.in(state),
                                   field.boundaries.crossings(stage.time, state, field.in(state)), add_term);
    LimiterTerms(field, model, bounds_.limiter(number_)).add_jacobian(matrix_scale_, pattern.slots(s, s), matrix);
  }
  constraints_.apply(matrix, [&](Index row, int /*field*/) { return matrix_scale_ * held_diagonal(row / stages_); });
  matrix.add_to_diagonal(matrix_scale_, shift);
  if (transposed) transpose_in_place(matrix);
  matrix.finish();
  return matrix;
}

NodalMatrix TransportSystem::for_preconditioner() const {
  if (!matrix_) throw failure("the matrix of '{}' has not been assembled", field.settings.name);
  return {*matrix_, constraints_, field.space, field.measures, stages_, std::nullopt, step_.equations.step > 0};
}

}  // namespace tetflow
