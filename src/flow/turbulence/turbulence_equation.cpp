#include "tetflow/flow/turbulence/turbulence_equation.hpp"

#include <limits>

#include "tetflow/physics/sst.hpp"

namespace tetflow {
namespace {

double value_at(const Space& space, const double* nodal, const SurfacePoint& point) {
  double sum = 0;
  for (int local = 0; local < point.nodes; ++local) sum += point.shape[local] * nodal[space.node(point.cell, local)];
  return sum;
}

}  // namespace

TurbulenceEquation::TurbulenceEquation(FlowSystem& system)
    : system_(system),
      space_(system.space),
      turbulence_(system.turbulence),
      width_(turbulence_.variables()),
      constraints_(turbulence_.constraints().on_stages(system.stages)) {}

Equation::Traits TurbulenceEquation::traits() const {
  return {.unknowns = unknown(space_.owned(), 0),
          .block_size = width_,
          .is_steady = !system_.settings.time,
          .prefix = "turbulence_"};
}

void TurbulenceEquation::write_unknowns(const std::vector<State>& states, std::span<double> x) const {
  for (int s = 0; s < system_.stages; ++s) {
    for (int i = 0; i < width_; ++i) {
      const std::span<const double> values = turbulence_.in(states[s], i);
      for (Index node = 0; node < space_.owned(); ++node) x[unknown(node, s) + i] = values[node];
    }
  }
}

void TurbulenceEquation::load(std::span<const double> x) {
  loaded_.assign(x.begin(), x.end());
  for (int s = 0; s < system_.stages; ++s) {
    State& state = system_.posed().states[s];
    for (int i = 0; i < width_; ++i) {
      const std::span<double> values = turbulence_.in(state, i);
      for (Index node = 0; node < space_.owned(); ++node) values[node] = x[unknown(node, s) + i];
      space_.layout().update(values.data(), 1);
    }
    turbulence_.prescribe(system_.viscosity.of(0.0), state);
  }
}

bool TurbulenceEquation::has_loaded(std::span<const double> x) const {
  return !mpi::any(!std::ranges::equal(x, loaded_));
}

void TurbulenceEquation::rescale() {
  const Measures& measures = system_.measures;
  const State& state = system_.states().back();
  const Scales scales = system_.measure();
  const double viscosity = system_.viscosity.of(0.0);
  const std::vector<double> shear_rates = nodal_shear_rates(space_, measures, state);
  const std::span<const double> first = turbulence_.in(state, 0);
  const bool has_omega = width_ == Sst::variables;
  Extremes range;
  for (const double value : first) range.include(value);
  constexpr double least_intensity = 1e-3;
  const double least = has_omega ? squared(least_intensity * scales.velocity) : viscosity;
  largest_ = {std::max(range.over_ranks().magnitude(), least), 1};
  largest_.resize(width_);

  const double slowest =
      std::max(scales.velocity, system_.settings.buoyancy.expansion != 0 ? scales.driven_speed : 0) / measures.length;
  constexpr double least_share = 0.05;  // of the largest value, in a node's size
  const auto nodes = static_cast<double>(space_.layout().ranges().total());
  inertia_.resize(space_.owned());
  sizes_.resize(unknown(space_.owned(), 0));
  weights_.resize(sizes_.size());
  for (Index node = 0; node < space_.owned(); ++node) {
    const double volume = measures.volumes[node];
    inertia_[node] = volume * (shear_rates[node] + slowest);
    const double omega = has_omega ? exponential(turbulence_.in(state, 1)[node]) : 0;
    const double diffusivity = viscosity + (has_omega ? 0 : std::abs(first[node]));
    const double frequency = shear_rates[node] + slowest + inverse_step() + Sst::beta_star * omega +
                             diffusivity / squared(turbulence_.offset_distances[node]) +
                             norm(vector_at(state, node, space_.dimension)) / std::pow(volume, 1.0 / space_.dimension);
    for (std::size_t row = unknown(node, 0); row < unknown(node + 1, 0); ++row) {
      sizes_[row] = row % width_ == 0 ? std::abs(first[node]) + least_share * largest_[0] : 1;
      weights_[row] = 1 / (volume * frequency * sizes_[row] * std::sqrt(nodes));
    }
  }
  if (matrix_scale_ == 0) matrix_scale_ = nodes / (measures.volume * (slowest + inverse_step()));
}

void TurbulenceEquation::limit_step(std::span<const double> x, std::span<double> step) const {
  constexpr double of_logarithm = 1.5;
  constexpr double most_growth = 3;
  constexpr double past_zero = 0.01;  // of the largest value
  for (std::size_t row = 0; row < step.size(); ++row) {
    const double reach = row % width_ == 1 ? of_logarithm
                         : step[row] > 0   ? std::abs(x[row]) + past_zero * largest_[0]
                                           : most_growth * sizes_[row];
    step[row] /= std::hypot(1, step[row] / reach);
  }
}

void TurbulenceEquation::weigh(std::span<const double> in, double factor, std::span<double> out) const {
  for (std::size_t row = 0; row < weights_.size(); ++row) out[row] = factor * weights_[row] * in[row];
}

void TurbulenceEquation::unweigh(std::span<const double> in, double factor, std::span<double> out) const {
  for (std::size_t row = 0; row < weights_.size(); ++row) out[row] = factor / weights_[row] * in[row];
}

double TurbulenceEquation::rounding_floor() const {
  constexpr double roundings = 1e4;  // which thin cells amplify
  return roundings * std::numeric_limits<double>::epsilon();
}

double TurbulenceEquation::distance(std::span<const double> a, std::span<const double> b) const {
  double largest = 0;
  for (std::size_t row = 0; row < a.size(); row += width_) largest = std::max(largest, std::abs(a[row] - b[row]));
  return mpi::max(largest) / largest_[0];
}

TurbulenceInput TurbulenceEquation::input_at(int stage) const {
  TurbulenceInput input = system_.effects(stage).turbulence_input();
  input.inverse_step = system_.equations().stages[stage].inverse_step;
  for (int i = 0; i < width_ && input.inverse_step > 0; ++i)
    input.rates[i] = turbulence_.in(system_.posed().rates[stage], i).data();
  return input;
}

template <class F>
void TurbulenceEquation::for_each_inflow(int stage, const F& visit) const {
  const double time = system_.equations().stages[stage].time;
  for (const Turbulence::Opening& opening : turbulence_.openings()) {
    for (const SurfacePoint& point : opening.points) {
      const Point velocity = field_at(space_, system_.state(stage), point.cell, point).vector;
      const double flux = -point.area * dot(velocity, point.normal);
      if (flux > 0)
        visit(point, flux,
              turbulence_.entering(opening, point.position, value_at(space_, turbulence_.wall_distances.data(), point),
                                   time, norm(velocity), system_.viscosity.of(0.0)));
    }
  }
}

void TurbulenceEquation::residual(std::span<double> out) {
  const petsc::Event event("TurbulenceResid");
  for (int s = 0; s < system_.stages; ++s) {
    const TurbulenceInput input = input_at(s);
    rows_.assign(at(space_.size(), width_), 0);
    add_turbulence_residual(space_, input, rows_.data());
    for_each_inflow(s, [&](const SurfacePoint& point, double flux, const TurbulenceValues& entering) {
      for (int i = 0; i < width_; ++i) {
        const double excess = value_at(space_, input.values[i], point) - entering[i];
        for (int local = 0; local < point.nodes; ++local)
          rows_[at(space_.node(point.cell, local), width_) + i] += point.shape[local] * flux * excess;
      }
    });
    space_.layout().collect(rows_.data(), width_);
    for (const auto& [node, free] : turbulence_.constraints().nodes()) {
      for (int i = 0; i < width_ && node < space_.owned(); ++i) {
        if (free[i][i] == 0)
          rows_[at(node, width_) + i] = (loaded_[unknown(node, s) + i] - input.values[i][node]) / matrix_scale_;
      }
    }
    for (Index node = 0; node < space_.owned(); ++node)
      std::copy_n(&rows_[at(node, width_)], width_, &out[unknown(node, s)]);
  }
}

/// The columns stay, as the wall's ω follows its k.
void TurbulenceEquation::hold_walls(BlockMatrix& matrix) const {
  const int stages = system_.stages;
  for (const auto& constraint : constraints_.nodes()) {
    const Index row = constraint.node;
    matrix.pattern().for_each_local(
        row, [&](Index /*column*/, Index slot) { matrix.write(slot, matrix.read(slot) * constraint.free); });
    if (row >= space_.owned() * stages) continue;
    BlockMatrix::Columns own = isotropic<largest_block_size>(1.0) - constraint.free;
    const double k = turbulence_.in(system_.state(row % stages), 0)[row / stages];
    if (width_ == Sst::variables)
      own[0][1] = -turbulence_.wall_log_omega(row / stages, k, system_.viscosity.of(0.0)).slope;
    matrix.add(matrix.pattern().slot(row, row), own);
  }
}

void TurbulenceEquation::assemble(bool /*exact*/) {
  const petsc::Event event("TurbulenceJacob");
  const int stages = system_.stages;
  const CellPattern& pattern = system_.pattern.get();
  BlockMatrix& matrix = matrix_ ? *matrix_ : matrix_.emplace(pattern.blocks, width_);
  matrix.clear();
  for (int s = 0; s < stages; ++s) {
    for (int t = 0; t < stages; ++t) {
      const Sensitivity sensitivity{s == t ? matrix_scale_ : 0, matrix_scale_ * system_.equations().rate_matrix[s][t]};
      add_turbulence_jacobian(space_, input_at(s), sensitivity, pattern.slots(s, t), matrix);
    }
    for_each_inflow(s, [&](const SurfacePoint& point, double flux, const TurbulenceValues& /*entering*/) {
      const auto row_of = [&](int local) { return space_.node(point.cell, local) * stages + s; };
      for (int k = 0; k < point.nodes * point.nodes; ++k) {
        const double entry = matrix_scale_ * flux * point.shape[k / point.nodes] * point.shape[k % point.nodes];
        if (entry != 0)
          matrix.add(pattern.blocks.slot(row_of(k / point.nodes), row_of(k % point.nodes)),
                     isotropic<largest_block_size>(entry));
      }
    });
  }
  hold_walls(matrix);
  matrix.add_to_diagonal(matrix_scale_, shift);
  matrix.finish();
  linearise_stress();
  if (preconditioner_) return;
  const NodalMatrix nodal{matrix,       constraints_,       space_, system_.measures, stages,
                          std::nullopt, inverse_step() > 0, false};
  preconditioner_.emplace(nodal, traits().prefix, false);
}

void TurbulenceEquation::linearise_stress() {
  const State& state = system_.states().back();
  assembled_flow_.assign(state.data(), state.data() + system_.field_size());
  eddy_slopes_.clear();
  for (Index node = 0; node < space_.owned(); ++node) {
    for (int i = 0; i < width_; ++i)
      eddy_slopes_.push_back(turbulence_.eddy_viscosity(state, node, 0, system_.viscosity.of(0.0), i).slope);
  }
}

void TurbulenceEquation::subtract_stress(std::span<const double> change, std::span<double> rows) const {
  const petsc::Event event("EddyStress");
  const int fields = mixed_width(space_);
  for (int s = 0; s < system_.stages; ++s) {
    std::vector<double> viscosity(space_.size());
    for (Index node = 0; node < space_.owned(); ++node) {
      for (int i = 0; i < width_; ++i)
        viscosity[node] += eddy_slopes_[at(node, width_) + i] * change[unknown(node, s) + i];
    }
    space_.layout().update(viscosity.data(), 1);
    std::vector<double> stress(system_.field_size());
    add_viscous_stress(space_, assembled_flow_.data(), viscosity.data(), stress.data());
    space_.layout().collect(stress.data(), fields);
    system_.boundaries.constraints().project(stress);
    for (Index node = 0; node < space_.owned(); ++node)
      add_vector_at(rows, node * system_.stages + s, space_.dimension, -vector_at(stress, node, space_.dimension));
  }
}

void TurbulenceEquation::multiply(::Vec /*in*/, ::Vec /*out*/) {
  throw failure("the Jacobian of a turbulence model is assembled only for its preconditioner");
}

void TurbulenceEquation::set_up_preconditioner() {
  if (preconditioner_) preconditioner_->set_up(escalations);
}

void TurbulenceEquation::precondition(::Vec in, ::Vec out) {
  if (preconditioner_) preconditioner_->apply(in, out);
}

void TurbulenceEquation::view(PetscViewer viewer) const {
  if (preconditioner_) preconditioner_->view(viewer, "the turbulence model");
}

std::optional<int> TurbulenceEquation::patience() {
  return preconditioner_ ? preconditioner_->patience(escalations) : std::nullopt;
}

std::string TurbulenceEquation::escalate() {
  ++escalations;
  return "the linear solver of the turbulence model stalls, and goes on with a stronger preconditioner";
}

}  // namespace tetflow
