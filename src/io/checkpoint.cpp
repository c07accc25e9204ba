#include "tetflow/io/checkpoint.hpp"

#include <nlohmann/json.hpp>

#include "tetflow/common/hash.hpp"
#include "tetflow/io/adaptation.hpp"
#include "tetflow/io/xdmf.hpp"
#include "tetflow/mesh/partition.hpp"
#include "tetflow/mesh/statistics.hpp"
#include "tetflow/mesh/stored_mesh.hpp"
#include "tetflow/runtime/environment.hpp"

// The format is described in docs/results.md.
namespace tetflow {
namespace {

using nlohmann::json;

constexpr const char* mesh_description = "mesh_description";

std::string elements_name(const Case& input) { return name_of(input.flow.discretization.elements); }

/// The case names its tables' files alone, so a restart needs this to notice other rows in them.
json table_checksums(const Case& input) {
  json sums = json::object();
  for (const BoundarySettings& boundary : input.flow.boundaries) {
    if (!boundary.flow_table) continue;
    sums[boundary.name] = fmt::format(
        "{:016x}", checksum<double>(boundary.flow_table->times) + mix(checksum<double>(boundary.flow_table->values)));
  }
  return sums;
}

void require_same_space(const Path& path, const hdf5::Reader& reader, const json& about, const FileLayout& layout,
                        const Case& input) {
  const Mesh& mesh = layout.space().mesh;
  const std::string remedy = "To start a new run from it, leave out --restart and name it as initial.from.";
  if (about.at("elements") != elements_name(input)) {
    throw input_error("{}: it has {} elements, and the case asks for {}. {}", path.string(),
                      about.at("elements").get<std::string>(), elements_name(input), remedy);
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

void add_globals(const json& node, Fields::Key& key, Fields& fields) {
  if (node.is_boolean()) fields.globals[key] = node.get<bool>();
  if (node.is_number_integer()) fields.globals[key] = node.get<GlobalId>();
  if (node.is_number_float()) fields.globals[key] = node.get<double>();
  if (node.is_array() && std::ranges::all_of(node, &json::is_number))
    fields.globals[key] = node.get<std::vector<double>>();
  if (!node.is_object()) return;
  for (const auto& [name, child] : node.items()) {
    key.push_back(name);
    add_globals(child, key, fields);
    key.pop_back();
  }
}

json describe(const Fields& fields) {
  json about;
  for (const auto& [key, global] : fields.globals) {
    json* node = &about;
    for (const std::string& name : key) node = &(*node)[name];
    const auto store = [&]<class T>(const T& value) {
      if constexpr (std::is_same_v<T, std::monostate>) {
        *node = json::object();
      } else {
        *node = value;
      }
    };
    std::visit(store, global);
  }
  for (const Field& field : fields.arrays) about["arrays"][field.name] = field.on_cells ? "cells" : "points";
  about["has_subscale"] = about["arrays"].contains("subscale");
  return about;
}

void declare(FieldExchange exchange, Totals& totals) {
  exchange.global({"newton_iterations"}, totals.iterations.newton);
  exchange.global({"linear_iterations"}, totals.iterations.linear);
  exchange.global({"seconds_total"}, totals.seconds.total);
  exchange.global({"seconds_setup"}, totals.seconds.setup);
  exchange.global({"seconds_solve"}, totals.seconds.solve);
  exchange.global({"seconds_output"}, totals.seconds.output);
}

/// Where each array lies. The first release has no list of them.
json arrays_of(const json& about) {
  if (about.contains("arrays")) return about["arrays"];
  json arrays;
  for (const auto& [name, state] : about.at("states").items()) arrays[name] = "points";
  arrays.erase("level_0");
  for (const char* name : primary_arrays) arrays[name] = "points";
  if (about.at("average_duration") > 0) arrays["averages"] = "points";
  if (about.at("has_subscale")) arrays["subscale"] = "cells";
  return arrays;
}

double time_of(const json& about) { return about.at("states").at("level_0").at("time"); }

Checkpoint read_checkpoint(const Path& path, const LayoutFor& layout_for, const Case& input) {
  const hdf5::Reader reader = open_checkpoint(path);
  const FileLayout& layout = layout_for(reader);
  const json about = json::parse(reader.text("description"));
  require_same_space(path, reader, about, layout, input);
  static_cast<void>(reader.table<GlobalId>("cells"));  // initial.from and viewers rely on them

  Checkpoint checkpoint{path,
                        reader.text("case"),
                        about.at("steady"),
                        about.value("tables", json::object()) != table_checksums(input),
                        about.at("step"),
                        time_of(about),
                        read_globals(reader)};
  declare({checkpoint.fields, FieldExchange::Direction::restore}, checkpoint.totals);
  const json arrays = arrays_of(about);
  for (const auto& [name, place] : arrays.items()) {
    const hdf5::Table<double> table = reader.table<double>(name);
    const bool on_cells = place == "cells";
    checkpoint.fields.arrays.push_back(
        {name, table.width, on_cells ? layout.to_cells(table, table.width) : layout.to_nodes(table, table.width),
         on_cells});
  }
  return checkpoint;
}

}  // namespace

Fields read_globals(const hdf5::Reader& checkpoint) {
  Fields fields;
  Fields::Key root;
  add_globals(json::parse(checkpoint.text("description")), root, fields);
  return fields;
}

void write_checkpoint(const Path& path, const FileLayout& layout, const Case& input, Fields fields, Totals totals) {
  const petsc::Event event("Checkpoint");
  const Space& space = layout.space();
  declare({fields, FieldExchange::Direction::save}, totals);
  json about = describe(fields);
  about["elements"] = elements_name(input);
  about["mesh_fingerprint"] = fmt::format("{:016x}", fingerprint(space.mesh));
  about["steady"] = !input.flow.time;
  about["tables"] = table_checksums(input);

  hdf5::Writer writer(layout.striping);
  XdmfGrid grid{path.filename(), path.filename(), time_of(about)};
  writer.add("points", layout.points());
  writer.take("cells", layout.cells());
  if (fields.globals.contains({"adaptation", "origin"})) add_groups(space.mesh, mesh_description, writer);
  for (Field& field : fields.arrays) {
    if (std::ranges::count(primary_arrays, field.name) > 0)
      grid.attributes.push_back({field.name, field.width, field.on_cells});
    writer.take(field.name, layout.from_field(field));
    field = {};
  }

  // The ranks' clocks differ, and all must write the same text.
  std::string description = about.dump(1);
  mpi::broadcast(description);
  writer.add_text("description", description);
  writer.add_text("case", input.as_run);
  writer.set_attribute("checkpoint_format_version", checkpoint_format_version);
  writer.set_attribute("step", about.at("step"));
  writer.set_attribute("time", grid.time);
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

std::optional<Mesh> read_adapted_mesh(const hdf5::Reader& checkpoint, const std::vector<double>& origin) {
  Fields fields = read_globals(checkpoint);
  FieldExchange exchange(fields, FieldExchange::Direction::restore);
  AdaptationRecord record;
  record.declare(exchange);
  if (!is_same_signature(record.origin, origin)) return std::nullopt;
  Mesh slab = read_slab(checkpoint, mesh_description);
  const std::vector<int> parts = partition_slabs(slab);
  return migrate(std::move(slab), parts);
}

Checkpoint read_newest_checkpoint(const std::vector<Path>& files, const LayoutFor& layout_for, const Case& input) {
  for (auto file = files.rbegin(); file != files.rend(); ++file) {
    std::string cause;
    try {
      return read_checkpoint(*file, layout_for, input);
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
