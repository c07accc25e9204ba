#include "tetflow/mesh/stored_mesh.hpp"

#include <nlohmann/json.hpp>
#include <pugixml.hpp>
#include <sstream>

#include "tetflow/mesh/topology.hpp"

namespace tetflow {

NLOHMANN_JSON_SERIALIZE_ENUM(BoundaryHint, {{BoundaryHint::none, ""},
                                            {BoundaryHint::wall, "wall"},
                                            {BoundaryHint::inlet, "inlet"},
                                            {BoundaryHint::outlet, "outlet"},
                                            {BoundaryHint::symmetry, "symmetry"},
                                            {BoundaryHint::periodic, "periodic"},
                                            {BoundaryHint::interior, "interior"}})
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Group, name, number, boundary_facets, interior_facets, hint, partner)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Region, name, number, is_solid)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Mesh, dimension, order, total_vertices, groups, regions, region_sets)

namespace {

constexpr const char* mark = "tetflow_mesh";
constexpr std::pair<const char*, std::vector<Facet> Mesh::*> facet_tables[] = {
    {"facets", &Mesh::facets}, {"interior_facets", &Mesh::interior_facets}};

std::string format_index(const Mesh& mesh, const std::string& data_file) {
  pugi::xml_document document;
  const auto add = [](pugi::xml_node parent, const char* name,
                      std::initializer_list<std::pair<const char*, std::string>> settings) {
    pugi::xml_node node = parent.append_child(name);
    for (const auto& [key, value] : settings) node.append_attribute(key) = value.c_str();
    return node;
  };
  const auto add_data = [&](pugi::xml_node parent, const char* name, const char* type, GlobalId rows, int width) {
    add(parent, "DataItem",
        {{"Format", "HDF"},
         {"NumberType", type},
         {"Precision", "8"},
         {"Dimensions", fmt::format("{} {}", rows, width)}})
        .text() = fmt::format("{}:/{}", data_file, name).c_str();
  };
  const pugi::xml_node root = add(document, "Xdmf", {{"Version", "3.0"}});
  const pugi::xml_node grid = add(add(root, "Domain", {}), "Grid", {{"Name", "mesh"}, {"GridType", "Uniform"}});
  add_data(add(grid, "Topology",
               {{"TopologyType", xdmf_topology(mesh)}, {"NumberOfElements", std::to_string(mesh.total_cells)}}),
           "cells", "Int", mesh.total_cells, mesh.nodes_per_cell());
  add_data(add(grid, "Geometry", {{"GeometryType", "XYZ"}}), "points", "Float", mesh.total_points, 3);
  add_data(add(grid, "Attribute", {{"Name", "region_set"}, {"AttributeType", "Scalar"}, {"Center", "Cell"}}),
           "region_sets", "Int", mesh.total_cells, 1);
  add(root, "Information", {{"Name", mark}, {"Value", data_file}});
  std::ostringstream text;
  document.save(text, " ");
  return text.str();
}

/// The HDF5 file of a stored mesh, or else nothing.
std::string data_file_of(const Path& file) {
  constexpr std::uintmax_t largest_index = 1 << 14;
  std::error_code unknown;
  if (!std::filesystem::is_regular_file(file, unknown) || std::filesystem::file_size(file, unknown) > largest_index)
    return "";
  pugi::xml_document document;
  if (!document.load_file(file.c_str())) return "";
  const std::string name =
      document.child("Xdmf").find_child_by_attribute("Information", "Name", mark).attribute("Value").value();
  return name.empty() ? "" : (file.parent_path() / name).string();
}

/// Collective.
void require_below(const std::vector<GlobalId>& values, int width, int column, GlobalId end) {
  bool is_beyond = false;
  for (std::size_t i = column; i < values.size(); i += width)
    is_beyond = is_beyond || values[i] < 0 || values[i] >= end;
  if (mpi::any(is_beyond)) throw failure("its tables do not fit each other");
}

void read_facets(const hdf5::Table<GlobalId>& table, const Ranges& cells, const Mesh& mesh,
                 std::vector<Facet>& facets) {
  if (table.width != 3) throw failure("a table of facets has the wrong width");
  require_below(table.values, 3, 0, cells.total());
  require_below(table.values, 3, 1, mesh.dimension + 1);
  require_below(table.values, 3, 2, count(mesh.groups));
  std::vector<std::vector<Facet>> outgoing(mpi::size());
  for (auto row = table.values.begin(); row != table.values.end(); row += 3) {
    const int rank = cells.owner(row[0]);
    outgoing[rank].push_back(
        {static_cast<Index>(row[0] - cells.first(rank)), static_cast<int>(row[1]), static_cast<int>(row[2])});
  }
  facets = mpi::exchange_joined(outgoing);
}

}  // namespace

const char* xdmf_topology(const Mesh& mesh) {
  constexpr const char* names[2][2] = {{"Triangle", "Triangle_6"}, {"Tetrahedron", "Tetrahedron_10"}};
  return names[mesh.dimension - 2][mesh.order - 1];
}

hdf5::Table<double> point_table(const Mesh& mesh, const Star& points) {
  std::vector<double> coordinates;
  coordinates.reserve(3 * mesh.points.size());
  for (const Point& point : mesh.points) coordinates.insert(coordinates.end(), point.entries, point.entries + 3);
  return {points.roots(), 3, points.to_roots(coordinates, 3)};
}

hdf5::Table<GlobalId> cell_table(const Mesh& mesh, const Star& cells) {
  std::vector<GlobalId> ids;
  ids.reserve(mesh.cell_points.size());
  for (const Index point : mesh.cell_points) ids.push_back(mesh.point_ids[point]);
  return {cells.roots(), mesh.nodes_per_cell(), cells.to_roots(ids, mesh.nodes_per_cell())};
}

Star take_cells(const hdf5::Table<GlobalId>& cells, const hdf5::Table<double>& points, Mesh& mesh) {
  mesh.cell_ids.resize(cells.rows.size());
  std::iota(mesh.cell_ids.begin(), mesh.cell_ids.end(), cells.rows.first());
  mesh.point_ids = cells.values;
  std::ranges::sort(mesh.point_ids);
  mesh.point_ids.erase(std::unique(mesh.point_ids.begin(), mesh.point_ids.end()), mesh.point_ids.end());
  mesh.point_ids.shrink_to_fit();
  for (const GlobalId id : cells.values)
    mesh.cell_points.push_back(
        static_cast<Index>(std::ranges::lower_bound(mesh.point_ids, id) - mesh.point_ids.begin()));
  Star star(points.rows, mesh.point_ids);
  const std::vector<double> coordinates = star.to_leaves(points.values, 3);
  for (Index point = 0; point < count(mesh.point_ids); ++point)
    mesh.points.push_back(make_vec<3>([&](int axis) { return coordinates[at(point, 3) + axis]; }));
  return star;
}

Mesh read_slab(const hdf5::Reader& reader, const std::string& description) {
  Mesh mesh = nlohmann::json::parse(reader.text(description));
  const hdf5::Table<GlobalId> cells = reader.table<GlobalId>("cells");
  const hdf5::Table<GlobalId> sets = reader.table<GlobalId>("region_sets");
  const hdf5::Table<double> points = reader.table<double>("points");
  mesh.total_cells = cells.rows.total();
  mesh.total_points = points.rows.total();
  if (cells.width != mesh.nodes_per_cell() || points.width != 3 || sets.width != 1 ||
      sets.rows.total() != mesh.total_cells)
    throw failure("its tables do not fit each other");
  require_below(cells.values, 1, 0, mesh.total_points);
  require_below(sets.values, 1, 0, count(mesh.region_sets));
  take_cells(cells, points, mesh);
  mesh.cell_region_sets.assign(sets.values.begin(), sets.values.end());
  for (const auto& [name, facets] : facet_tables)
    read_facets(reader.table<GlobalId>(name), cells.rows, mesh, mesh.*facets);
  return mesh;
}

void add_groups(const Mesh& mesh, const std::string& description, hdf5::Writer& writer) {
  const Star cells(Ranges::even(mesh.total_cells), mesh.cell_ids);
  const std::vector<GlobalId> sets(mesh.cell_region_sets.begin(), mesh.cell_region_sets.end());
  writer.take("region_sets", hdf5::Table<GlobalId>{cells.roots(), 1, cells.to_roots(sets, 1)});
  for (const auto& [name, facets] : facet_tables) {
    using Row = std::array<GlobalId, 3>;
    std::vector<std::vector<Row>> outgoing(mpi::size());
    for (const auto& [cell, side, group] : mesh.*facets)
      outgoing[cells.roots().owner(mesh.cell_ids[cell])].push_back({mesh.cell_ids[cell], side, group});
    std::vector<Row> rows = mpi::exchange_joined(outgoing);
    std::ranges::sort(rows);
    hdf5::Table<GlobalId> table{Ranges::from_owned(count(rows)), 3};
    for (const Row& row : rows) table.values.insert(table.values.end(), row.begin(), row.end());
    writer.take(name, std::move(table));
  }
  writer.add_text(description, nlohmann::json(mesh).dump(1));
}

void write_stored_mesh(const Mesh& mesh, const Path& xdmf) {
  const Path data = Path(xdmf).replace_extension(".h5");
  hdf5::Writer writer;
  writer.take("points", point_table(mesh, Star(Ranges::even(mesh.total_points), mesh.point_ids)));
  writer.take("cells", cell_table(mesh, Star(Ranges::even(mesh.total_cells), mesh.cell_ids)));
  add_groups(mesh, "description", writer);
  writer.set_attribute("mesh_format_version", mesh_format_version);
  writer.write(data);
  mpi::on_root([&] { replace_file(xdmf, format_index(mesh, data.filename())); });
}

bool is_stored_mesh(const Path& file) { return !data_file_of(file).empty(); }

std::optional<Mesh> read_stored_slab(const Path& file) {
  std::string data;
  mpi::on_root([&] {
    data = data_file_of(file);
    std::error_code unknown;
    if (!data.empty() && !std::filesystem::exists(data, unknown))
      throw input_error("{}: its data are in {}, which is missing. Keep the two files together.", file.string(), data);
  });
  mpi::broadcast(data);
  if (data.empty()) return std::nullopt;
  std::string cause;
  try {
    const hdf5::Reader reader = hdf5::Reader::open_together(data);
    const double version = reader.attribute("mesh_format_version").value_or(0);
    if (version > mesh_format_version)
      throw input_error(
          "{}: it has format version {}, and this tetflow reads up to {}. Use the later tetflow that wrote it.", data,
          version, mesh_format_version);
    return read_slab(reader, "description");
  } catch (const Error& error) {
    if (error.code() == ExitCode::bad_input) throw;
    cause = error.what();
  } catch (const nlohmann::json::exception& error) {
    cause = error.what();
  }
  throw input_error("{}: this mesh was cut off or is damaged ({}). Write it again with 'tetflow mesh'.", data, cause);
}

RawMesh as_raw_mesh(const Mesh& whole, const std::string& source) {
  const int dimension = whole.dimension;
  RawMesh raw{source, whole.points};
  for (const std::vector<int>& set : whole.region_sets) {
    std::vector<int>& numbers = raw.labels.emplace_back();
    for (const int index : set) {
      const Region& region = whole.regions.at(index);
      numbers.push_back(region.number);
      raw.group_names[dimension][region.number] = region.name;
      if (region.is_solid) raw.solid_regions.insert(region.number);
    }
  }
  for (Index cell = 0; cell < whole.cell_count(); ++cell)
    raw.elements[dimension].add(whole.cell(cell), 1 + whole.cell_region_sets[cell]);
  const int first_label = count(raw.labels);
  for (const Group& group : whole.groups) {
    raw.labels.push_back({group.number});
    raw.group_names[dimension - 1][group.number] = group.name;
    raw.group_types[group.number] = {group.hint, group.partner};
  }
  for (const auto& [name, facets] : facet_tables) {
    for (const Facet& facet : whole.*facets) {
      const FacetKey key = facet_key(whole.cell(facet.cell), dimension, facet.side);
      raw.elements[dimension - 1].add(std::span(key).first(dimension), first_label + facet.group);
    }
  }
  return raw;
}

}  // namespace tetflow
