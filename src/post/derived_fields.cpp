#include "tetflow/post/derived_fields.hpp"

#include <bit>
#include <cstring>

#include "tetflow/physics/sst.hpp"

namespace tetflow {
namespace {

/// `value_at(node)` gives a Vec of doubles.
template <class F>
Field nodal_field(const std::string& name, const Space& space, const F& value_at) {
  Field field{name, sizeof(value_at(0)) / sizeof(double)};
  field.values.reserve(at(space.size(), field.width));
  for (Index node = 0; node < space.size(); ++node)
    std::ranges::copy(value_at(node).entries, std::back_inserter(field.values));
  return field;
}

/// The velocity's gradient at each node, as the mean over the cells around it.
std::vector<Matrix<double, 3>> nodal_gradients(const Space& space, const State& state) {
  std::vector<Matrix<double, 3>> gradients(space.size());
  std::vector<double> volumes(space.size());
  for (Index cell = 0; cell < space.mesh.cell_count(); ++cell) {
    const double volume = straight_volume(space.mesh.points, space.mesh.cell(cell), space.dimension);
    Matrix<double, 3> gradient{};
    for (int local = 0; local < space.mesh.nodes_per_cell(); ++local) {
      if (local == 0 || space.mesh.order > 1) {
        gradient =
            field_at(space, state, cell, CellPoint(space.mesh, cell, simplex::node_position(space.dimension, local)))
                .gradient;
      }
      const Rotation& turn = space.turn(cell, local);
      gradients[space.node(cell, local)] +=
          volume * (space.turns.empty() ? gradient : transpose(turn) * (gradient * turn));
      volumes[space.node(cell, local)] += volume;
    }
  }
  space.layout().combine(reinterpret_cast<double*>(gradients.data()), 9);
  space.layout().combine(volumes.data(), 1);
  for (Index node = 0; node < space.size(); ++node) gradients[node] = (1 / volumes[node]) * gradients[node];
  return gradients;
}

/// A Reynolds-averaged model has one at the nodes. Otherwise it is the mean over the cells around them.
std::vector<double> nodal_eddy_viscosities(const FlowDomain& domain, const FlowHistory& history) {
  const Space& space = domain.space;
  const State& state = history.state();
  std::vector<double> values(space.size());
  if (domain.turbulence.variables() > 0) {
    const std::vector<Matrix<double, 3>> gradients = nodal_gradients(space, state);
    const std::vector<double> viscosities = nodal_viscosities(domain, state);
    for (Index node = 0; node < space.size(); ++node)
      values[node] =
          domain.turbulence.eddy_viscosity(state, node, Sst::shear(gradients[node]), viscosities[node]).value;
    return values;
  }
  FieldEffects effects(domain);
  effects.follow(domain.cell_model(), state, history.time(), 1, sequence(space.batches.size()));
  std::vector<double> volumes(space.size());
  for (Index cell = 0; cell < space.mesh.cell_count(); ++cell) {
    const double volume = straight_volume(space.mesh.points, space.mesh.cell(cell), space.dimension);
    for (int local = 0; local < space.mesh.nodes_per_cell(); ++local) {
      values[space.node(cell, local)] +=
          volume * effects.eddy_viscosity().in_cell(cell, space.dimension, simplex::centre(space.dimension));
      volumes[space.node(cell, local)] += volume;
    }
  }
  for (std::vector<double>* sums : {&values, &volumes}) space.layout().combine(sums->data(), 1);
  std::ranges::transform(values, volumes, values.begin(), std::divides());
  return values;
}

/// The distinct entries of a symmetric tensor.
constexpr int tensor_entries[6][2] = {{0, 0}, {0, 1}, {0, 2}, {1, 1}, {1, 2}, {2, 2}};

/// What is averaged at one node.
struct Sample {
  Point velocity;
  double pressure;
  Vec<double, 6> products;
  Point shear;
  double shear_size;
};
static_assert(sizeof(Sample) == Averages::width * sizeof(double));

}  // namespace

DerivedFields::DerivedFields(const FlowDomain& domain, const PostSettings& settings)
    : domain_(domain), space_(domain.space), reference_pressure_(domain.reference_pressure), settings_(settings) {
  if (settings.average_from || std::ranges::count(settings.fields, DerivedField::wall_shear_stress) > 0)
    wall_shear_.emplace(domain);
  if (domain.settings.turbulence) wall_units_.emplace(domain);
  averages.from = settings.average_from.value_or(0);
}

void DerivedFields::declare(FieldExchange& exchange) {
  double from = averages.from;
  exchange.global({"average_from"}, from);
  if (exchange.restores() && settings_.average_from != from) return;
  exchange.global({"average_duration"}, averages.duration);
  if (averages.duration == 0) return;
  averages.integrals.resize(at(space_.size(), Averages::width) + domain_.transported.state_size());
  const auto part = [&](Field field, std::size_t first, std::size_t size) {
    const auto own = std::span(averages.integrals).subspan(first, size);
    if (!exchange.restores()) field.values.assign(own.begin(), own.end());
    const bool is_there = exchange.array(field);
    if (is_there && exchange.restores()) std::ranges::copy(field.values, own.begin());
    return is_there;
  };
  if (!part({"averages", Averages::width}, 0, at(space_.size(), Averages::width)))
    throw failure("the averages are missing");
  for (const TransportedField& field : domain_.transported) {
    // With a field that a restart adds, all begin anew.
    if (!part({array_name(field.settings, "averages")}, first_of(field), field.space.size())) {
      averages = {averages.from};
      return;
    }
  }
}

std::size_t DerivedFields::first_of(const TransportedField& field) const {
  return at(space_.size(), Averages::width) + field.layout().first - domain_.field_size();
}

void DerivedFields::accumulate(const FlowHistory& history) {
  if (!settings_.average_from || !wall_shear_) return;
  // Only the last level before the window counts, and a step is at most twice as long as the one before.
  if (history.levels.size() > 1 && history.time() + 3 * (history.time() - history.levels[1].time) < averages.from) {
    last_sample_ = Level{history.time()};
    return;
  }
  const std::vector<Point> shear = wall_shear_->at_nodes(history);
  const State state = reference_pressure_.added_to(history.state(), history.time());
  Level sample{history.time(), State(at(space_.size(), Averages::width))};
  for (Index node = 0; node < space_.size(); ++node) {
    const Point u = vector_at(state, node, space_.dimension);
    const Sample values{u, scalar_at(state, node, space_.dimension),
                        make_vec<6>([&](int k) { return u[tensor_entries[k][0]] * u[tensor_entries[k][1]]; }),
                        shear[node], norm(shear[node])};
    std::memcpy(&sample.state[at(node, Averages::width)], &values, sizeof(values));
  }
  for (const TransportedField& field : domain_.transported)
    std::ranges::copy(field.with_wall_values(history.time(), state), std::back_inserter(sample.state));
  const double step = last_sample_ ? sample.time - last_sample_->time : 0;
  const double covered = std::min(step, sample.time - averages.from);
  if (last_sample_ && covered > 1e-6 * step) {
    // The trapezoidal rule on the part of the step within the window. The initial values are not a solution: their
    // pressure may be anything.
    const bool has_last = history.step > 1 && !last_sample_->state.empty();
    const double of_last = has_last ? covered * covered / (2 * step) : 0;
    averages.integrals.resize(sample.state.size());
    if (has_last) combine(averages.integrals, 1, averages.integrals, of_last, last_sample_->state);
    combine(averages.integrals, 1, averages.integrals, covered - of_last, sample.state);
    averages.duration += covered;
  }
  last_sample_ = std::move(sample);
}

std::vector<Field> DerivedFields::means() const {
  std::vector<Field> fields;
  // Before the window opens they are zero: a viewer offers only the fields that a series has from its start.
  const auto mean = [&](Index node) {
    Vec<double, Averages::width> values{};
    for (int i = 0; i < Averages::width && averages.duration > 0; ++i) {
      values[i] = averages.integrals[at(node, Averages::width) + i] / averages.duration;
    }
    return std::bit_cast<Sample>(values);
  };
  const auto add = [&](const char* name, const auto& value_of) {
    fields.push_back(nodal_field(name, space_, [&](Index node) { return value_of(mean(node)); }));
  };
  add("mean_velocity", [](const Sample& m) { return m.velocity; });
  add("mean_pressure", [](const Sample& m) { return Vec<double, 1>{m.pressure}; });
  add("reynolds_stress", [](const Sample& m) {
    // Viewers disagree on the order of six entries, so all nine are written.
    constexpr int entry[9] = {0, 1, 2, 1, 3, 4, 2, 4, 5};
    return make_vec<9>([&](int k) { return m.products[entry[k]] - m.velocity[k / 3] * m.velocity[k % 3]; });
  });
  add("mean_wall_shear_stress", [](const Sample& m) { return m.shear; });
  add("tawss", [](const Sample& m) { return Vec<double, 1>{m.shear_size}; });
  add("osi", [](const Sample& m) {
    return Vec<double, 1>{m.shear_size > 0 ? std::max(1 - norm(m.shear) / m.shear_size, 0.0) / 2 : 0};
  });
  for (const TransportedField& field : domain_.transported) {
    Field& own = fields.emplace_back(Field{"mean_" + field.settings.name, 1, std::vector<double>(field.space.size())});
    for (Index node = 0; node < field.space.size() && averages.duration > 0; ++node)
      own.values[node] = averages.integrals[first_of(field) + node] / averages.duration;
  }
  return fields;
}

MeanFlow DerivedFields::mean_flow(State state) const {
  if (averages.duration == 0) return {std::move(state)};
  Fields all{means()};
  const auto values_of = [&](const std::string& name) { return std::move(all.find("mean_" + name)->values); };
  Fields primary{{{"velocity", 3, values_of("velocity")}, {"pressure", 1, values_of("pressure")}}};
  std::ranges::copy(mixed_field(space_, primary), state.begin());
  for (const TransportedField& field : domain_.transported)
    std::ranges::copy(values_of(field.settings.name), field.in(state).begin());
  return {std::move(state), std::move(all.find("reynolds_stress")->values)};
}

void DerivedFields::add_turbulence(const FlowHistory& history, std::vector<Field>& fields) const {
  if (!wall_units_) return;
  const Turbulence& turbulence = domain_.turbulence;
  const State& state = history.state();
  const auto add = [&](const char* name, const auto& value_at) {
    fields.push_back(nodal_field(name, space_, [&](Index node) { return Vec<double, 1>{value_at(node)}; }));
  };
  fields.push_back({"eddy_viscosity", 1, nodal_eddy_viscosities(domain_, history)});
  if (turbulence.has_walls) fields.push_back({"wall_distance", 1, turbulence.wall_distances});
  fields.push_back({"y_plus", 1, wall_units_->at_nodes(history)});
  if (turbulence.variables() != Sst::variables) return;
  add("turbulent_kinetic_energy", [&](Index node) { return std::max(turbulence.in(state, 0)[node], 0.0); });
  add("specific_dissipation_rate", [&](Index node) { return std::exp(turbulence.in(state, 1)[node]); });
}

std::vector<Field> DerivedFields::for_output(const FlowHistory& history) const {
  std::vector<Field> fields = primary_fields(space_, reference_pressure_.added_to(history.state(), history.time()));
  for (const TransportedField& field : domain_.transported) {
    fields.push_back({field.settings.name, 1, field.with_wall_values(history.time(), history.state())});
  }
  const auto wanted = [&](DerivedField field) { return std::ranges::count(settings_.fields, field) > 0; };
  if (wanted(DerivedField::vorticity) || wanted(DerivedField::q_criterion)) {
    const std::vector<Matrix<double, 3>> gradients = nodal_gradients(space_, history.state());
    if (wanted(DerivedField::vorticity)) {
      fields.push_back(nodal_field("vorticity", space_, [&](Index node) { return vorticity(gradients[node]); }));
    }
    if (wanted(DerivedField::q_criterion)) {
      fields.push_back(
          nodal_field("q_criterion", space_, [&](Index node) { return Vec<double, 1>{q_criterion(gradients[node])}; }));
    }
  }
  if (wanted(DerivedField::wall_shear_stress) && wall_shear_) {
    const std::vector<Point> shear = wall_shear_->at_nodes(history);
    fields.push_back(nodal_field("wall_shear_stress", space_, [&](Index node) { return shear[node]; }));
  }
  if (wanted(DerivedField::rank))
    fields.push_back({"rank", 1, std::vector<double>(space_.mesh.cell_count(), mpi::rank()), true});
  add_turbulence(history, fields);
  if (settings_.average_from) std::ranges::move(means(), std::back_inserter(fields));
  return fields;
}

}  // namespace tetflow
