#include "tetflow/mesh/xdmf_mesh.hpp"

#include <array>
#include <limits>
#include <pugixml.hpp>

#include "tetflow/common/text.hpp"

namespace tetflow {
namespace {

using Node = pugi::xml_node;

constexpr int deepest_grid = 16;
constexpr Index most_grids = 10'000;
constexpr int most_references = 100;

struct CellType {
  const char* name;
  int code;  // in a mixed topology
  int shape, nodes;
};

/// The codes up to this one are followed by the number of nodes.
constexpr int polygon = 3;
constexpr CellType cell_types[] = {{"polyvertex", 1, 0, 1},
                                   {"polyline", 2, 1, 2},
                                   {"polygon", polygon, 2, 3},
                                   {"triangle", 4, 2, 3},
                                   {"tetrahedron", 6, 3, 4},
                                   {"edge_3", 34, 1, 3},
                                   {"triangle_6", 36, 2, 6},
                                   {"tri_6", 36, 2, 6},
                                   {"tetrahedron_10", 38, 3, 10},
                                   {"tet_10", 38, 3, 10},
                                   {"quadrilateral", 5, shape::quadrangle, 4},
                                   {"quadrilateral_8", 37, shape::quadrangle, 8},
                                   {"quad_8", 37, shape::quadrangle, 8},
                                   {"quadrilateral_9", 35, shape::quadrangle, 9},
                                   {"pyramid", 7, shape::pyramid, 5},
                                   {"pyramid_13", 39, shape::pyramid, 13},
                                   {"wedge", 8, shape::prism, 6},
                                   {"wedge_15", 40, shape::prism, 15},
                                   {"wedge_18", 41, shape::prism, 18},
                                   {"hexahedron", 9, shape::hexahedron, 8},
                                   {"hexahedron_20", 48, shape::hexahedron, 20},
                                   {"hex_20", 48, shape::hexahedron, 20},
                                   {"hexahedron_24", 49, shape::hexahedron, 24},
                                   {"hexahedron_27", 50, shape::hexahedron, 27}};

/// Where XDMF has a node of a `Shape`. It goes round the bottom's edges, then the top's, and then takes those between.
int position_in_file(int kind, int node) {
  constexpr int of_pyramid[] = {5, 8, 9, 6, 10, 7, 11, 12};
  constexpr int of_prism[] = {6, 8, 12, 7, 13, 14, 9, 11, 10};
  constexpr int of_hexahedron[] = {8, 11, 16, 9, 17, 10, 18, 19, 12, 15, 13, 14};
  const int edge = node - shape_of(kind).corners;
  if (edge < 0 || kind < shape::pyramid) return node;
  return kind == shape::pyramid ? of_pyramid[edge] : kind == shape::prism ? of_prism[edge] : of_hexahedron[edge];
}

/// The attribute's value in lower case, under the first of its names that is there.
std::string setting(Node node, std::initializer_list<const char*> names, const char* otherwise = "") {
  for (const char* name : names) {
    if (const pugi::xml_attribute found = node.attribute(name)) return lower_case(trim(found.value()));
  }
  return otherwise;
}

std::string shown(std::string_view text) { return to_utf8(text.substr(0, 60)); }

/// Whether an XPath only steps down, so that following it takes linear time.
bool is_plain_path(std::string_view path) {
  bool in_brackets = false;
  for (const char letter : path) {
    if (letter == '[' || letter == ']') in_brackets = letter == '[';
    if (letter == '(' || letter == '|' || (in_brackets && letter == '/')) return false;
  }
  const auto has = [&](const char* part) { return path.find(part) != std::string_view::npos; };
  return path.size() < 300 && !has("//") && !has("::") && !has("..");
}

class XdmfParser {
 public:
  XdmfParser(const std::string& source, const HeavyData& heavy_data) : heavy_data_(heavy_data) {
    mesh_.source = source;
  }

  RawMesh parse(std::string_view content) && {
    const pugi::xml_parse_result result = document_.load_buffer(content.data(), content.size());
    if (!result) {
      const auto before = content.substr(0, result.offset);
      throw input_error("{}:{}: this is not valid XML ({}). If the file was cut off, copy or write it again.",
                        mesh_.source, 1 + std::count(before.begin(), before.end(), '\n'), result.description());
    }
    collect_grids(document_.child("Xdmf").child("Domain"), 0);
    // Grids of tags include the geometry of the mesh's own grid.
    const auto geometry_of = [&](Node grid) {
      const Node geometry = resolved(grid.child("Geometry"));
      return geometry.child("DataItem") ? geometry : Node();
    };
    const auto with_points = std::find_if(grids_.begin(), grids_.end(), geometry_of);
    if (with_points == grids_.end()) throw damaged("there is no Xdmf/Domain/Grid with a Topology and a Geometry");
    const Node first_geometry = geometry_of(*with_points);
    for (const Node grid : grids_) {
      const Node own = geometry_of(grid);
      read_grid(grid, points_of(own ? own : first_geometry));
    }
    return std::move(mesh_);
  }

 private:
  [[nodiscard]] Error damaged(const std::string& cause) const {
    return input_error("{}: {}. Write the file again.", mesh_.source, cause);
  }

  [[nodiscard]] Error unusable(const std::string& cells) const {
    return input_error(
        "{}: the mesh has {}. tetflow takes triangles, quadrangles, tetrahedra, pyramids, prisms and hexahedra, all of "
        "order 1 or all of order 2; mesh it with those.",
        mesh_.source, cells);
  }

  void collect_grids(Node parent, int depth) {
    if (depth > deepest_grid) throw damaged(fmt::format("grids are nested more than {} deep", deepest_grid));
    for (const Node grid : parent.children("Grid")) {
      if (grid.child("Topology")) grids_.push_back(grid);
      if (count(grids_) > most_grids) throw damaged(fmt::format("there are more than {} grids", most_grids));
      collect_grids(grid, depth + 1);
      if (setting(parent, {"CollectionType"}) == "temporal") break;
    }
  }

  /// The node itself, or the one that it refers to.
  Node resolved(Node node) {
    while (const pugi::xml_attribute reference = node.attribute("Reference")) {
      const std::string path(trim(setting(node, {"Reference"}) == "xml" ? node.text().get() : reference.value()));
      const auto [entry, is_new] = references_.try_emplace(path);
      if (count(references_) > most_references) {
        throw damaged(fmt::format("there are more than {} different references", most_references));
      }
      try {
        if (is_new && is_plain_path(path)) entry->second = document_.select_node(path.c_str()).node();
      } catch (const pugi::xpath_exception&) {
        entry->second = Node();
      }
      node = entry->second;
      if (!node || node.attribute("Reference")) {
        throw damaged(fmt::format("the reference '{}' is not a plain path to data", shown(path)));
      }
    }
    return node;
  }

  /// The product of the dimensions, or 0 if none are given.
  [[nodiscard]] std::uint64_t declared_size(Node item) const {
    const std::vector<double> extents = numbers_in(item.attribute("Dimensions").value());
    double size = extents.empty() ? 0 : 1;
    for (const double extent : extents) size *= std::abs(extent);
    if (!(size < 1e15)) throw damaged("a DataItem claims more values than any file holds");
    return static_cast<std::uint64_t>(size);
  }

  [[nodiscard]] std::vector<double> numbers_in(std::string_view text) const {
    std::vector<double> values;
    for (text = trim(text); !text.empty();) {
      const std::string_view word = text.substr(0, text.find_first_of(" \t\r\n"));
      const std::optional<double> value = parse_number(word);
      if (!value) {
        const bool has_comma = word.find(',') != std::string_view::npos;
        throw damaged(fmt::format("'{}' {}", shown(word), has_comma ? "has a decimal comma" : "is not a number"));
      }
      values.push_back(*value);
      text = trim(text.substr(word.size()));
    }
    return values;
  }

  std::vector<double> values_of(Node given) {
    const Node item = resolved(given);
    const std::string format = setting(item, {"Format"}, "xml");
    const std::string kind = setting(item, {"ItemType"}, "uniform");
    if (!item) throw damaged("a DataItem is missing");
    if (kind != "uniform" || (format != "xml" && format != "hdf")) {
      throw input_error(
          "{}: it has a DataItem of the kind '{}', and tetflow reads whole arrays in XML or HDF. Convert it with "
          "'scripts/convert-mesh IN OUT.msh' (installed, tetflow-convert-mesh).",
          mesh_.source, shown(kind != "uniform" ? kind : format));
    }
    const std::string_view text = trim(item.text().get());
    const std::uint64_t expected = declared_size(item);
    // Each use of an array adds to the mesh, so unbounded reuse would let a small file fill the memory.
    constexpr int most_uses = 16;
    if (++uses_[format == "hdf" ? std::string(text) : std::to_string(item.offset_debug())] > most_uses) {
      throw damaged(fmt::format("an array serves more than {} grids", most_uses));
    }
    if (format == "hdf") {
      const std::size_t colon = text.find(":/", 2) != std::string_view::npos ? text.find(":/", 2) : text.rfind(':');
      if (colon == std::string_view::npos) throw damaged(fmt::format("'{}' is not FILE:/DATASET", shown(text)));
      return heavy_data_(std::string(text.substr(0, colon)), std::string(text.substr(colon + 1)), expected);
    }
    std::vector<double> values = numbers_in(text);
    if (expected != 0 && values.size() != expected) {
      throw damaged(fmt::format("a DataItem claims {} values and holds {}", expected, values.size()));
    }
    return values;
  }

  std::vector<Point> read_points(Node geometry) {
    const std::string type = setting(geometry, {"GeometryType", "Type"}, "xyz");
    if (type != "xyz" && type != "xy" && type != "x_y_z" && type != "x_y") {
      throw unusable(fmt::format("a geometry of type '{}'", shown(type)));
    }
    const int axes = type.ends_with('z') ? 3 : 2;
    const int axes_each = type[1] == '_' ? 1 : axes;
    std::vector<Point> points;
    Node item = geometry.child("DataItem");
    for (int axis = 0; axis < axes; axis += axes_each, item = item.next_sibling("DataItem")) {
      const std::vector<double> values = values_of(item);
      if (axis == 0) points.resize(values.size() / axes_each);
      if (values.size() != points.size() * axes_each) throw damaged("the geometry lacks some coordinates");
      for (std::size_t i = 0; i < values.size(); ++i) {
        points[i / axes_each][axis + static_cast<int>(i % axes_each)] = values[i];
      }
    }
    return points;
  }

  /// Where the geometry's points are in the mesh. Grids with geometries of their own join at equal points.
  const std::vector<Index>& points_of(Node geometry) {
    const auto [entry, is_new] = geometries_.try_emplace(geometry);
    if (!is_new) return entry->second;
    const auto key = [](const Point& point) { return std::array{point[0], point[1], point[2]}; };
    for (; indexed_points_ < count(mesh_.points); ++indexed_points_) {
      point_at_.emplace(key(mesh_.points[indexed_points_]), indexed_points_);
    }
    for (const Point& point : read_points(geometry)) {
      if (!std::isfinite(dot(point, point))) throw damaged("a coordinate is not a finite number");
      if (count(mesh_.points) == mesh_limits::points) throw too_many("points", mesh_limits::points);
      const auto earlier = point_at_.find(key(point));
      entry->second.push_back(earlier != point_at_.end() ? earlier->second : count(mesh_.points));
      if (earlier == point_at_.end()) mesh_.points.push_back(point);
    }
    return entry->second;
  }

  [[nodiscard]] Error too_many(const char* things, Index limit) const {
    return input_error("{}: it has more than {} {}, which is the limit. Read a mesh with fewer.", mesh_.source, limit,
                       things);
  }

  /// The values of the attribute that is most likely to hold the groups' numbers, if there is one.
  std::vector<double> read_tags(Node grid) {
    Node best;
    for (const Node attribute : grid.children("Attribute")) {
      const std::string name = setting(attribute, {"Name"});
      const Node item = resolved(attribute.child("DataItem"));
      if (setting(attribute, {"Center"}) != "cell" || setting(attribute, {"AttributeType"}, "scalar") != "scalar" ||
          name == "gmsh:geometrical" || name.starts_with("vtk")) {
        continue;
      }
      if (name == "gmsh:physical" || name == "name_to_read" || name.ends_with(":ref")) return values_of(item);
      // DOLFINx gives its tags no type.
      if (!best && setting(item, {"NumberType", "DataType"}) != "float") best = item;
    }
    std::vector<double> tags = best ? values_of(best) : std::vector<double>{};
    if (std::any_of(tags.begin(), tags.end(), [](double tag) { return tag != std::floor(tag); })) tags.clear();
    return tags;
  }

  /// Writers mark what has no tag with -1, or with the largest number of its type.
  int label_of(double tag) {
    if (!(tag >= 0 && tag < std::numeric_limits<int>::max())) return 0;
    const auto [entry, is_new] = labels_.try_emplace(static_cast<int>(tag), count(mesh_.labels));
    if (is_new) mesh_.labels.push_back({entry->first});
    return entry->second;
  }

  [[nodiscard]] const CellType& cell_type(const std::string& name, double code, double nodes) const {
    for (const CellType& type : cell_types) {
      if (type.name != name && type.code != code) continue;
      if (type.code <= polygon && nodes != 0 && nodes != type.nodes) {
        throw unusable(fmt::format("{} cells of {} nodes", type.name, nodes));
      }
      return type;
    }
    throw unusable(fmt::format("cells of XDMF type {}", name == "mixed" ? fmt::format("{}", code) : shown(name)));
  }

  void add_element(const CellType& type, std::span<const double> nodes, double base, const std::vector<Index>& points,
                   int label) {
    if (type.shape == 0) return;
    RawMesh::Elements& elements = mesh_.elements[type.shape];
    const int kept = shape_of(type.shape).nodes_kept(type.nodes);
    if (elements.nodes_each == 0) elements.nodes_each = kept;
    if (elements.nodes_each != kept) throw unusable("cells of both first and second order");
    if (count(elements.label) == mesh_limits::cells) throw too_many("cells", mesh_limits::cells);
    for (int i = 0; i < kept; ++i) {
      const double node = nodes[position_in_file(type.shape, i)];
      const double point = node - base;
      if (!(point >= 0 && point < count(points)) || point != std::floor(point)) {
        throw damaged(fmt::format("a cell uses point {}, and there are {}", node, points.size()));
      }
      elements.nodes.push_back(points[static_cast<std::size_t>(point)]);
    }
    elements.label.push_back(label);
  }

  void read_grid(Node grid, const std::vector<Index>& points) {
    const Node topology = resolved(grid.child("Topology"));
    const std::string name = setting(topology, {"TopologyType", "Type"});
    const auto number = [&](const char* attribute) { return parse_number(setting(topology, {attribute})).value_or(0); };
    const CellType* type = name == "mixed" ? nullptr : &cell_type(name, 0, number("NodesPerElement"));
    const double base = number("BaseOffset");
    const std::vector<double> values = values_of(topology.child("DataItem"));
    const std::vector<double> tags = read_tags(grid);
    const bool is_mixed = type == nullptr;
    std::size_t cells = 0;
    for (std::span<const double> rest = values; !rest.empty(); ++cells) {
      std::size_t head = 0;
      if (is_mixed) {
        head = rest[0] <= polygon ? 2 : 1;
        type = &cell_type(name, rest[0], rest.size() > 1 ? rest[1] : 0);
      }
      if (rest.size() < head + type->nodes) throw damaged("the topology ends inside a cell");
      add_element(*type, rest.subspan(head, type->nodes), base, points,
                  cells < tags.size() ? label_of(tags[cells]) : 0);
      rest = rest.subspan(head + type->nodes);
    }
    if (number("NumberOfElements") > static_cast<double>(cells) || (!tags.empty() && tags.size() != cells)) {
      throw damaged(fmt::format("a grid holds {} cells, and claims or tags another number", cells));
    }
  }

  const HeavyData& heavy_data_;
  pugi::xml_document document_;
  RawMesh mesh_;
  std::vector<Node> grids_;
  std::map<std::string, Node> references_;
  std::map<std::string, int> uses_;
  std::map<Node, std::vector<Index>> geometries_;
  std::map<std::array<double, 3>, Index> point_at_;
  Index indexed_points_ = 0;
  std::map<int, int> labels_;
};

}  // namespace

RawMesh parse_xdmf(std::string_view content, const std::string& source, const HeavyData& heavy_data) {
  return XdmfParser(source, heavy_data).parse(content);
}

}  // namespace tetflow
