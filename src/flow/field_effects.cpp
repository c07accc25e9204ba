#include "tetflow/flow/field_effects.hpp"

#include "tetflow/fem/sample_points.hpp"

namespace tetflow {
namespace {

constexpr double any_shear_rate = 1;  // the factor is the same at all

template <class E>
void sample(const Space& space, const CellModel& model, const std::vector<double>& nodal,
            std::span<const Index> batches, std::vector<Pack>& force, std::vector<Pack>& factors) {
  constexpr int D = E::dimension;
  for (const Index batch : batches) {
    const CellBatch<E> cells(space, batch);
    const auto values = cells.template gather<D + 1>(nodal.data(), D + 1);
    for (int axis = 0; axis < D && !force.empty(); ++axis) {
      const Vec<Pack, E::samples> buoyancy = E::at_samples(values[axis]);
      for (int q = 0; q < E::samples; ++q) {
        const std::size_t place = at(at(batch, E::samples) + q, D) + axis;
        force[place] = buoyancy[q] + (model.force != nullptr ? model.force[place] : Pack{} + model.uniform_force[axis]);
      }
    }
    if (factors.empty()) continue;
    const SampledFields<E, 1> logarithm(cells, {values[D]});
    for (int q = 0; q < E::samples; ++q) {
      Pack* entries = &factors[at(at(batch, E::samples) + q, D + 1)];
      for (int lane = 0; lane < lanes; ++lane) entries[0][lane] = std::exp(logarithm.value(0, q)[lane]);
      std::ranges::copy(logarithm.gradient(0, q).entries, entries + 1);
    }
  }
}

}  // namespace

Expression usual_viscosity(const FlowSettings& settings, const TransportedFields& fields,
                           const std::vector<double>& usual) {
  const Expression& law = settings.fluid.viscosity;
  const auto at_rate = [&](const std::vector<double>& values, double rate) { return law(Point{}, rate, values); };
  for (const int used : law.used_fields()) {
    const Extremes given = fields[used].boundaries.local_data(start_time(settings)).values.over_ranks();
    const double lowest = given.is_empty() ? usual[used] : given.lowest;
    const double highest = given.is_empty() ? usual[used] : given.highest;
    // The last is there to try the law's form where the data have one value.
    for (const double value : {usual[used], lowest, highest, highest + 1e-2 * std::max(std::abs(highest), 1.0)}) {
      std::vector<double> values = usual;
      values[used] = value;
      for (const double rate : {1e-6, 1e-3, 1.0, 1e3, 1e6}) {
        const double viscosity = at_rate(values, rate);
        if (!(viscosity > 0 && std::isfinite(viscosity)) && value <= highest) {
          throw input_error(
              "fluid.viscosity: it is {:.4g} where {} is {:g}, and must be above 0. Check the law and its units.",
              viscosity, fields[used].settings.name, value);
        }
        const double as_product =
            at_rate(usual, rate) * at_rate(values, any_shear_rate) / at_rate(usual, any_shear_rate);
        if (std::abs(viscosity - as_product) > 1e-9 * std::abs(viscosity)) {
          throw input_error(
              "fluid.viscosity: {} changes how it depends on shear_rate, which tetflow cannot combine. Write it as a "
              "law in shear_rate times a factor in the fields.",
              fields[used].settings.name);
        }
      }
    }
  }
  return law.with_fields(usual);
}

Point FieldEffects::buoyancy_per_degree(Index node, double time) const {
  const FlowSettings& settings = domain_->settings;
  return -settings.buoyancy.expansion * settings.fluid.gravity(domain_->space.positions[node], time);
}

void write_log_factors(const FlowDomain& domain, const State& state, double divisor, std::vector<double>& field) {
  const Expression& law = domain.settings.fluid.viscosity;
  if (law.used_fields().empty()) return;
  field.resize(domain.field_size());
  const double usual = law.at_shear_rate(any_shear_rate);
  domain.transported.for_each_fluid_node(law, state, [&](Index node, const Point& position, std::span<double> values) {
    scalar_at(field, node, domain.space.dimension) = std::log(law(position, any_shear_rate, values) / usual) / divisor;
  });
}

std::vector<double> nodal_viscosities(const FlowDomain& domain, const State& state) {
  std::vector<double> log_factors;
  write_log_factors(domain, state, 1, log_factors);
  std::vector<double> viscosities(domain.space.size(), domain.viscosity.of(0.0));
  for (Index node = 0; node < count(viscosities) && !log_factors.empty(); ++node)
    viscosities[node] *= std::exp(scalar_at(log_factors, node, domain.space.dimension));
  return viscosities;
}

void FieldEffects::follow(const CellModel& model, const State& state, double time, double divisor,
                          std::span<const Index> batches) {
  follow_fields(model, state, time, divisor, batches);
  if (domain_->turbulence.has_eddy_viscosity()) follow_turbulence(state, time, batches);
}

void FieldEffects::follow_turbulence(const State& state, double time, std::span<const Index> batches) {
  const petsc::Event event("EddyViscosity");
  const Space& space = domain_->space;
  if (places_.empty()) {
    eddies_.resize(at(space.batches.size(), sample_count(space)));
    projected_eddies_.resize(at(space.batches.size(), space.dimension + 1));
    places_.resize(space.mesh.cell_count());
    // A short batch repeats its last cell, whose first place counts.
    for (Index place = count(space.batches.cells) - 1; place >= 0; --place) places_[space.batches.cells[place]] = place;
  }
  turbulence_input_ =
      domain_->turbulence.input(state, {state, time, domain_->viscosity.of(0.0), log_factors()}, friction_velocities_);
  turbulence_input_.zones = domain_->zones.data();
  sample_eddy_viscosity(space, turbulence_input_, batches, eddies_.data(), projected_eddies_.data());
}

void FieldEffects::follow_fields(const CellModel& model, const State& state, double time, double divisor,
                                 std::span<const Index> batches) {
  const Space& space = domain_->space;
  const int dimension = space.dimension;
  const FlowSettings& settings = domain_->settings;
  const Expression& law = settings.fluid.viscosity;
  const bool is_buoyant = settings.buoyancy.expansion != 0;
  const std::size_t samples = at(space.batches.size(), sample_count(space));
  force_.resize(is_buoyant ? samples * dimension : 0);
  factors_.resize(law.used_fields().empty() ? 0 : samples * (dimension + 1));
  largest_ = 0;
  if (force_.empty() && factors_.empty()) return;

  nodal_.resize(domain_->field_size());
  const bool is_uniform = !settings.fluid.gravity.varies_in_space();
  const Point uniform = buoyancy_per_degree(0, time);
  for (Index node = 0; node < space.size() && is_buoyant; ++node) {
    const double excess = domain_->transported[0].on_fluid(state, node) - settings.buoyancy.reference_temperature;
    const Point buoyancy = (excess / divisor) * (is_uniform ? uniform : buoyancy_per_degree(node, time));
    set_vector_at(nodal_, node, dimension, buoyancy);
    largest_ = std::max(largest_, dot(buoyancy, buoyancy));
  }
  largest_ = std::sqrt(largest_);
  write_log_factors(*domain_, state, divisor, nodal_);
  dispatch(space, [&]<int D, int K>() { sample<Element<D, K>>(space, model, nodal_, batches, force_, factors_); });
}

void FieldEffects::give_to(CellModel& model) const {
  if (!force_.empty()) model.force = force_.data();
  if (!factors_.empty()) model.viscosity_factors = factors_.data();
  model.log_factors = log_factors();
  model.eddy_viscosity = eddy_viscosity();
}

}  // namespace tetflow
