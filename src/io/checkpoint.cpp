#include "tetflow/io/checkpoint.hpp"

#include <nlohmann/json.hpp>

#include "tetflow/common/hash.hpp"
#include "tetflow/io/xdmf.hpp"
#include "tetflow/mesh/statistics.hpp"
#include "tetflow/runtime/environment.hpp"

// The format is described in docs/results.md.
namespace tetflow {
namespace {

using nlohmann::json;

std::string elements_name(const FlowSystem& system) { return name_of(system.settings.discretization.elements); }

/// The case names its tables' files alone, so a restart needs this to notice other rows in them.
json table_checksums(const FlowSystem& system) {
  json sums = json::object();
  for (const BoundarySettings& boundary : system.settings.boundaries) {
    if (!boundary.flow_table) continue;
    sums[boundary.name] = fmt::format(
        "{:016x}", checksum<double>(boundary.flow_table->times) + mix(checksum<double>(boundary.flow_table->values)));
  }
  return sums;
}

int subscale_width(const Space& space) { return subscale_moments(space.dimension, space.mesh.order) * space.dimension; }

/// Calls `visit(index in the packs, lane, index in an array by cells)` for each number of the subscale.
template <class F>
void for_each_subscale_entry(const Space& space, const F& visit) {
  const int width = subscale_width(space);
  for (Index i = 0; i < count(space.batches.cells); ++i) {
    for (int k = 0; k < width; ++k) visit(at(i / lanes, width) + k, i % lanes, at(space.batches.cells[i], width) + k);
  }
}

/// The numbers that are stored by name as they are.
template <class History, class Sums, class Used, class F>
void for_each_number(History& history, Sums& averages, Used& totals, const F& visit) {
  visit("step", history.step);
  visit("step_size", history.step_size);
  visit("origin_time", history.origin_time);
  visit("origin_step", history.origin_step);
  visit("proposed_step", history.proposed_step);
  visit("largest_speed", history.largest_speed);
  visit("viscosity_factor", history.continuation.easing.viscosity_factor);
  visit("settled", history.settled);
  visit("average_from", averages.from);
  visit("average_duration", averages.duration);
  visit("newton_iterations", totals.iterations.newton);
  visit("linear_iterations", totals.iterations.linear);
  visit("seconds_total", totals.seconds.total);
  visit("seconds_setup", totals.seconds.setup);
  visit("seconds_solve", totals.seconds.solve);
  visit("seconds_output", totals.seconds.output);
}

/// A state's field is a dataset, with the true pressure. Its time and circuits are an entry of the description.
class StateStore {
 public:
  StateStore(const FileLayout& layout, const FlowSystem& system)
      : layout_(layout), system_(system), field_size_(at(system.space.size(), system.space.fields)) {}

  void put(const std::string& name, double time, const State& state, json& states, hdf5::Writer* writer) const {
    json& entry = states[name] = {{"time", time}, {"circuits", json::object()}};
    for (int i = 0; i < system_.circuits.size(); ++i)
      entry["circuits"][system_.circuits.outlet(i).settings.name] = state[field_size_ + i];
    if (writer == nullptr) return;
    writer->take(name, layout_.from_nodes(name == "rate" ? state : system_.reference_pressure.added_to(state, time),
                                          system_.space.fields));
  }

  /// A circuit that is new starts from its initial pressure.
  [[nodiscard]] Level get(const std::string& name, const json& states, const hdf5::Reader& reader) const {
    Level level{states.at(name).at("time"), name == "level_0"
                                                ? newest(reader)
                                                : layout_.to_nodes(reader.table<double>(name), system_.space.fields)};
    if (name != "rate") level.state = system_.reference_pressure.taken_from(std::move(level.state), level.time);
    for (int i = 0; i < system_.circuits.size(); ++i) {
      const BoundarySettings& outlet = system_.circuits.outlet(i).settings;
      level.state.push_back(states.at(name)
                                .at("circuits")
                                .value(outlet.name, name == "rate" ? 0 : outlet.circuit.initial_pressure.value_or(0)));
    }
    return level;
  }

 private:
  [[nodiscard]] State newest(const hdf5::Reader& reader) const {
    const int dimension = system_.space.dimension;
    const std::vector<double> velocity = layout_.to_nodes(reader.table<double>("velocity"), 3);
    const std::vector<double> pressure = layout_.to_nodes(reader.table<double>("pressure"), 1);
    State state(field_size_);
    for (Index node = 0; node < system_.space.size(); ++node) {
      std::copy_n(&velocity[at(node, 3)], dimension, &state[at(node, dimension + 1)]);
      scalar_at(state, node, dimension) = pressure[node];
    }
    return state;
  }

  const FileLayout& layout_;
  const FlowSystem& system_;
  std::size_t field_size_;
};

template <class Numbers, class F>
void for_each_scale(Numbers& scales, const F& visit) {
  visit("speed", scales.speed);
  visit("flux", scales.flux);
  visit("velocity", scales.velocity);
  visit("acceleration", scales.acceleration);
}

json describe(const ContinuationProgress& progress) {
  const NewtonProgress& newton = progress.newton;
  json about{{"attempts", progress.attempts},   {"shear_floor", progress.easing.shear_floor},
             {"ratio", progress.ratio},         {"residuals", newton.residuals},
             {"iterations", newton.iterations}, {"escalations", newton.escalations}};
  if (progress.solved) about["solved"] = {progress.solved->viscosity_factor, progress.solved->shear_floor};
  if (newton.error_per_residual) about["error_per_residual"] = *newton.error_per_residual;
  if (newton.scales)
    for_each_scale(*newton.scales, [&](const char* name, double value) { about["scales"][name] = value; });
  return about;
}

void read_progress(const json& about, ContinuationProgress& progress) {
  NewtonProgress& newton = progress.newton;
  about.at("attempts").get_to(progress.attempts);
  about.at("shear_floor").get_to(progress.easing.shear_floor);
  about.at("ratio").get_to(progress.ratio);
  about.at("residuals").get_to(newton.residuals);
  about.at("iterations").get_to(newton.iterations);
  about.at("escalations").get_to(newton.escalations);
  if (about.contains("solved")) progress.solved = Easing{about["solved"].at(0), about["solved"].at(1)};
  if (about.contains("error_per_residual")) newton.error_per_residual = about["error_per_residual"];
  if (!about.contains("scales")) return;
  for_each_scale(newton.scales.emplace(),
                 [&](const char* name, double& value) { about["scales"].at(name).get_to(value); });
}

void require_same_space(const Path& path, const hdf5::Reader& reader, const json& about, const FileLayout& layout,
                        const FlowSystem& system) {
  const Mesh& mesh = system.space.mesh;
  const std::string remedy = "To start a new run from it, leave out --restart and name it as initial.from.";
  if (about.at("elements") != elements_name(system)) {
    throw input_error("{}: it has {} elements, and the case asks for {}. {}", path.string(),
                      about.at("elements").get<std::string>(), elements_name(system), remedy);
  }
  bool same = about.at("mesh_fingerprint") == fmt::format("{:016x}", fingerprint(mesh));
  if (same) {
    const std::vector<double> stored = reader.table<double>("points").values;
    const double tolerance = 1e-10 * BoundingBox::around(mesh.points).over_ranks().diagonal();
    same = !mpi::any(!std::ranges::equal(stored, layout.points().values,
                                         [&](double a, double b) { return std::abs(a - b) <= tolerance; }));
  }
  if (!same) {
    throw input_error(
        "{}: it was written on another mesh, of {} cells; the case's mesh has {} cells, and differs in its cells or "
        "their places. {}",
        path.string(), reader.shape("cells").first, mesh.total_cells, remedy);
  }
}

Checkpoint read_checkpoint(const Path& path, const FileLayout& layout, const FlowSystem& system) {
  const Space& space = system.space;
  const hdf5::Reader reader = open_checkpoint(path);
  const json about = json::parse(reader.text("description"));
  require_same_space(path, reader, about, layout, system);
  static_cast<void>(reader.table<GlobalId>("cells"));  // initial.from and viewers rely on them

  Checkpoint checkpoint{path, reader.text("case"), about.at("steady"),
                        about.value("tables", json::object()) != table_checksums(system)};
  FlowHistory& history = checkpoint.history;
  for_each_number(history, checkpoint.averages, checkpoint.totals,
                  [&](const char* name, auto& value) { about.at(name).get_to(value); });
  const StateStore store(layout, system);
  const json& states = about.at("states");
  for (int k = 0; k == 0 || states.contains(fmt::format("level_{}", k)); ++k) {
    history.levels.push_back(store.get(fmt::format("level_{}", k), states, reader));
  }
  history.rate = store.get("rate", states, reader).state;
  if (states.contains("stage")) history.stage = store.get("stage", states, reader);
  if (states.contains("cycle")) history.cycle = store.get("cycle", states, reader);
  if (about.contains("continuation")) {
    read_progress(about["continuation"], history.continuation);
    history.continuation.fallback = {store.get("fallback", states, reader).state};
  } else if (history.continuation.easing != Easing{}) {
    history.continuation.attempts = 1;
    history.continuation.fallback = {history.state()};
  }
  checkpoint.charges = circuit_charges(reader);
  if (checkpoint.averages.duration > 0)
    checkpoint.averages.integrals = layout.to_nodes(reader.table<double>("averages"), Averages::width);
  if (about.at("has_subscale")) {
    const std::vector<double> by_cells = layout.to_cells(reader.table<double>("subscale"), subscale_width(space));
    history.subscale.resize(system.subscale_size());
    if (system.keeps_subscale()) {
      for_each_subscale_entry(space, [&](std::size_t pack, int lane, std::size_t entry) {
        history.subscale[pack][lane] = by_cells[entry];
      });
    }
  }
  return checkpoint;
}

}  // namespace

void write_checkpoint(const Path& path, const FileLayout& layout, const FlowSystem& system,
                      const std::string& case_text, const FlowHistory& history, const Averages& averages,
                      const Totals& totals) {
  const petsc::Event event("Checkpoint");
  const Space& space = system.space;
  hdf5::Writer writer;
  json about{{"elements", elements_name(system)},
             {"mesh_fingerprint", fmt::format("{:016x}", fingerprint(space.mesh))},
             {"steady", !system.settings.time},
             {"tables", table_checksums(system)},
             {"has_subscale", mpi::any(!history.subscale.empty())}};
  for_each_number(history, averages, totals, [&](const char* name, const auto& value) { about[name] = value; });

  XdmfGrid grid{path.filename(), path.filename(), history.time()};
  writer.add("points", layout.points());
  writer.add("cells", layout.cells());
  for (const Field& field :
       primary_fields(space, system.reference_pressure.added_to(history.state(), history.time()))) {
    writer.take(field.name, layout.from_field(field));
    grid.attributes.push_back({field.name, field.width, false});
  }

  // All levels are kept: a split scheme's result depends on the first guess that is extrapolated from them.
  const StateStore store(layout, system);
  json& states = about["states"];
  for (int k = 0; k < count(history.levels); ++k) {
    store.put(fmt::format("level_{}", k), history.levels[k].time, history.levels[k].state, states,
              k == 0 ? nullptr : &writer);
  }
  store.put("rate", history.time(), history.rate, states, &writer);
  if (history.stage) store.put("stage", history.stage->time, history.stage->state, states, &writer);
  if (history.cycle) store.put("cycle", history.cycle->time, history.cycle->state, states, &writer);
  if (const ContinuationProgress& progress = history.continuation; progress.attempts > 0) {
    about["continuation"] = describe(progress);
    store.put("fallback", history.time(), progress.fallback[0], states, &writer);
  }
  if (averages.duration > 0) writer.take("averages", layout.from_nodes(averages.integrals, Averages::width));
  if (about["has_subscale"]) {
    std::vector<double> by_cells(at(space.mesh.cell_count(), subscale_width(space)));
    for_each_subscale_entry(
        space, [&](std::size_t pack, int lane, std::size_t entry) { by_cells[entry] = history.subscale[pack][lane]; });
    writer.take("subscale", layout.from_cells(by_cells, subscale_width(space)));
  }

  // The ranks' clocks differ, and all must write the same text.
  std::string description = about.dump(1);
  mpi::broadcast(description);
  writer.add_text("description", description);
  writer.add_text("case", case_text);
  writer.set_attribute("checkpoint_format_version", checkpoint_format_version);
  writer.set_attribute("step", static_cast<double>(history.step));
  writer.set_attribute("time", history.time());
  writer.write(path);
  mpi::on_root(
      [&] { replace_file(Path(path).replace_extension(".xdmf"), format_xdmf(format_grid(space.mesh, grid))); });
}

hdf5::Reader open_checkpoint(const Path& path) {
  mpi::on_root([&] {
    if (!std::filesystem::is_regular_file(path)) {
      throw input_error("{}: there is no such file. Name one of the .h5 files in a run's checkpoints folder.",
                        path.string());
    }
  });
  hdf5::Reader reader = hdf5::Reader::open_together(path);
  mpi::fail_together([&] {
    const std::optional<double> version = reader.attribute("checkpoint_format_version");
    if (!version) throw failure("it is not a checkpoint of tetflow");
    if (*version > checkpoint_format_version) {
      throw input_error(
          "{}: it has format version {}, and this tetflow reads up to {}. Use the later tetflow that wrote it.",
          path.string(), *version, checkpoint_format_version);
    }
  });
  return reader;
}

std::map<std::string, double> circuit_charges(const hdf5::Reader& checkpoint) {
  return json::parse(checkpoint.text("description")).at("states").at("level_0").at("circuits");
}

Checkpoint read_newest_checkpoint(const std::vector<Path>& files, const FileLayout& layout, const FlowSystem& system) {
  for (auto file = files.rbegin(); file != files.rend(); ++file) {
    std::string cause;
    try {
      return read_checkpoint(*file, layout, system);
    } catch (const Error& error) {
      cause = error.what();
      if (error.code() == ExitCode::bad_input || cause == out_of_memory) throw;
    } catch (const json::exception& error) {
      cause = error.what();
    }
    if (files.size() == 1) {
      throw input_error(
          "{}: this checkpoint is damaged ({}), and there is no other. Restore it from a backup, or start again "
          "without --restart.",
          file->string(), cause);
    }
    warn(fmt::format("{}: this checkpoint is damaged ({}). Trying the one before.", file->string(), cause));
  }
  throw input_error(
      "{}: none of the checkpoints is whole. Restore one from a backup, or start again without --restart.",
      files.front().parent_path().string());
}

}  // namespace tetflow
