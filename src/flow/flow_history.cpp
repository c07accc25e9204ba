#include "tetflow/flow/flow_history.hpp"

// The names are those of the checkpoint format, in docs/results.md.
namespace tetflow {
namespace {

/// Declares a flow's states and cell arrays.
class Declarer {
 public:
  Declarer(FieldExchange& exchange, const FlowDomain& domain) : exchange_(exchange), domain_(domain) {}

  [[nodiscard]] bool has(const std::string& name) const { return exchange_.has({"states", name, "time"}); }

  /// A rate has no reference pressure, and no initial values.
  void state(const std::string& name, double& time, State& values, bool is_rate = false) {
    exchange_.global({"states", name, "time"}, time);
    const ReferencePressure& reference = domain_.reference_pressure;
    if (exchange_.restores()) {
      values = field(name, {});
      if (!is_rate) values = reference.taken_from(std::move(values), time);
    } else {
      field(name, is_rate ? values : reference.added_to(values, time));
    }
    transported(name, time, values, is_rate);
    for (int variable = 0; variable < domain_.turbulence.variables(); ++variable) {
      if (!part(turbulence_array(domain_.turbulence, variable, name), domain_.turbulence.in(values, variable)))
        lacks_a_field = true;
    }
    exchange_.group({"states", name, "circuits"});
    std::size_t place = domain_.first_circuit();
    for (const BoundarySettings* outlet : domain_.circuit_outlets()) {
      if (exchange_.restores()) values.push_back(is_rate ? 0 : outlet->circuit.initial_pressure.value_or(0));
      exchange_.global(circuit_key(outlet->name, name), values[place++]);
    }
  }

  void level(const std::string& name, std::optional<Level>& level) {
    if (exchange_.restores() && has(name)) level.emplace();
    if (level) state(name, level->time, level->state);
  }

  void subscale(const std::string& name, std::vector<Pack>& packs) {
    const Space& space = domain_.space;
    const int width = domain_.subscale_width();
    if (!domain_.keeps_subscale() || (!exchange_.restores() && !mpi::any(!packs.empty()))) return;
    Field by_cells{name, width, std::vector<double>(at(space.mesh.cell_count(), width)), true};
    const auto for_each_entry = [&](const auto& visit) {
      for (Index i = 0; i < count(space.batches.cells); ++i) {
        for (int k = 0; k < width; ++k)
          visit(packs[at(i / lanes, width) + k], i % lanes, by_cells.values[at(space.batches.cells[i], width) + k]);
      }
    };
    if (!exchange_.restores()) for_each_entry([](const Pack& pack, int lane, double& entry) { entry = pack[lane]; });
    if (!exchange_.array(by_cells) || !exchange_.restores()) return;
    packs.resize(at(space.batches.size(), width));
    for_each_entry([](Pack& pack, int lane, double entry) { pack[lane] = entry; });
  }

  bool lacks_a_field = false;  // which a restart has added to the case

 private:
  bool part(const std::string& name, std::span<double> values) {
    Field array{name};
    if (!exchange_.restores()) array.values.assign(values.begin(), values.end());
    const bool is_there = exchange_.array(array);
    if (is_there && exchange_.restores()) std::ranges::copy(array.values, values.begin());
    return is_there;
  }

  void transported(const std::string& name, double time, State& values, bool is_rate) {
    if (exchange_.restores()) values.resize(domain_.first_circuit());
    for (int number = 0; number < domain_.transported.size(); ++number) {
      const TransportedField& own = domain_.transported[number];
      if (!part(array_name(own.settings, name), own.in(values)) && !is_rate) {
        domain_.transported.write_initial(number, time, domain_.usual_values[number], values);
        own.boundaries.prescribe(time, own.in(values));
        lacks_a_field = true;
      }
    }
  }

  /// The newest level stands as the two fields that viewers show.
  State field(const std::string& name, State values) {
    const Space& space = domain_.space;
    values.resize(domain_.field_size());
    Fields parts;
    parts.arrays = name == "level_0" ? primary_fields(space, values)
                                     : std::vector{Field{name, mixed_width(space), std::move(values)}};
    for (Field& part : parts.arrays) {
      if (!exchange_.array(part)) throw failure("'{}' is missing", part.name);
    }
    if (!exchange_.restores()) return {};
    return name == "level_0" ? mixed_field(space, parts) : std::move(parts.arrays[0].values);
  }

  FieldExchange& exchange_;
  const FlowDomain& domain_;
};

void declare_continuation(FieldExchange& exchange, Declarer& declarer, FlowHistory& history) {
  ContinuationProgress<Easing>& progress = history.continuation;
  const std::string group = "continuation";
  exchange.global({"viscosity_factor"}, progress.easing.viscosity_factor);
  if (exchange.restores() ? !declarer.has("fallback") : progress.attempts == 0) {
    // The first release kept only that factor.
    if (exchange.restores() && progress.easing != Easing{})
      progress = {.attempts = 1, .easing = progress.easing, .fallback = {history.state()}};
    return;
  }
  exchange.global({group, "attempts"}, progress.attempts);
  exchange.global({group, "shear_floor"}, progress.easing.shear_floor);
  if (exchange.restores() || history.is_coupling) exchange.global({group, "is_coupling"}, history.is_coupling);
  if (history.is_coupling) exchange.global({group, "coupling_divisor"}, progress.easing.coupling_divisor);
  exchange.global({group, "ratio"}, progress.ratio);
  if (exchange.restores() && exchange.has({group, "solved", "shear_floor"})) progress.solved.emplace();
  if (progress.solved) {
    exchange.global({group, "solved", "viscosity_factor"}, progress.solved->viscosity_factor);
    exchange.global({group, "solved", "shear_floor"}, progress.solved->shear_floor);
    if (history.is_coupling) exchange.global({group, "solved", "coupling_divisor"}, progress.solved->coupling_divisor);
  }
  progress.newton.declare(exchange, group);
  progress.fallback.resize(1);
  double time = history.time();
  declarer.state("fallback", time, progress.fallback[0]);
}

}  // namespace

void FlowHistory::declare(FieldExchange& exchange, const FlowDomain& domain) {
  if (exchange.restores()) *this = {};
  exchange.global({"step"}, step);
  exchange.global({"step_size"}, step_size);
  exchange.global({"origin_time"}, origin_time);
  exchange.global({"origin_step"}, origin_step);
  exchange.global({"proposed_step"}, proposed_step);
  exchange.global({"largest_speed"}, largest_magnitude);
  exchange.global({"settled"}, settled);
  exchange.global({"numerical_dissipation"}, numerical_dissipation);
  if (exchange.restores() || !flow_rate_gains.empty()) exchange.global({"flow_rate_gains"}, flow_rate_gains);

  // All levels are kept: a split scheme's result depends on the first guess that is extrapolated from them.
  Declarer declarer(exchange, domain);
  const auto level_name = [](Index k) { return fmt::format("level_{}", k); };
  while (exchange.restores() && (levels.empty() || declarer.has(level_name(count(levels))))) levels.emplace_back();
  for (Index k = 0; k < count(levels); ++k) declarer.state(level_name(k), levels[k].time, levels[k].state);
  double now = time();
  declarer.state("rate", now, rate, true);
  declarer.level("stage", stage);
  declarer.level("cycle", cycle);
  declarer.subscale("subscale", cell_state);
  declarer.subscale("old_subscale", old_subscale);
  if (!exchange.global({"inverse_step"}, inverse_step) && domain.settings.time) {
    // The first release kept neither, so these stand in until the next step.
    inverse_step = 1 / domain.settings.time->step;
    old_subscale = cell_state;
  }
  declare_continuation(exchange, declarer, *this);
  if (declarer.lacks_a_field) levels.resize(1);  // the scheme starts anew
}

std::vector<Field> primary_fields(const Space& space, const State& state) {
  std::vector<Field> fields{{"velocity", 3}, {"pressure", 1}};
  fields[0].values.reserve(at(space.size(), 3));
  for (Index node = 0; node < space.size(); ++node) {
    std::ranges::copy(vector_at(state, node, space.dimension).entries, std::back_inserter(fields[0].values));
    fields[1].values.push_back(scalar_at(state, node, space.dimension));
  }
  return fields;
}

State mixed_field(const Space& space, Fields& fields) {
  const Field* velocity = fields.find("velocity");
  const Field* pressure = fields.find("pressure");
  if (velocity == nullptr || velocity->width != 3 || pressure == nullptr)
    throw failure("there is no velocity and pressure");
  State state(at(space.size(), mixed_width(space)));
  for (Index node = 0; node < space.size(); ++node) {
    set_vector_at(state, node, space.dimension,
                  make_vec<3>([&](int axis) { return velocity->values[at(node, 3) + axis]; }));
    scalar_at(state, node, space.dimension) = pressure->values[node];
  }
  return state;
}

}  // namespace tetflow
