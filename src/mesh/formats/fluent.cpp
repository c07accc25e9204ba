#include "face_mesh.hpp"
#include "list_cursor.hpp"

namespace tetflow {
namespace {

/// A section's index. In binary it is 2000 more with single precision, and 3000 with double.
enum class Section {
  comment = 0,
  header = 1,
  dimension = 2,
  nodes = 10,
  cells = 12,
  faces = 13,
  periodic_faces = 18,
  zone = 39,
  zone_name = 45,
  cell_tree = 58,
  face_tree = 59
};

constexpr int hexadecimal = 16;
constexpr const char* remedy =
    "Mesh it with those, with no conversion to polyhedra, no hexcore and no adaption; tetrahedra with prism layers "
    "suit.";

/// The numbers in the head of a section of nodes, faces or cells.
struct Head {
  int zone, first, last, type, shape;

  [[nodiscard]] std::int64_t size() const { return std::int64_t{last} - first + 1; }
};

/// The name of a face section's type, for zones that have no section of their own.
std::string type_name(int type) {
  static const std::map<int, std::string> names{
      {2, "interior"},        {3, "wall"},   {4, "pressure-inlet"},   {5, "pressure-outlet"},
      {7, "symmetry"},        {8, "shadow"}, {12, "periodic"},        {9, "pressure-far-field"},
      {10, "velocity-inlet"}, {14, "fan"},   {20, "mass-flow-inlet"}, {24, "interface"},
      {36, "outflow"},        {37, "axis"}};
  return names.contains(type) ? names.at(type) : "zone";
}

BoundaryHint hint_of(const std::string& type) {
  const auto has = [&](const char* part) { return type.find(part) != std::string::npos; };
  if (has("inlet") || has("intake")) return BoundaryHint::inlet;
  if (has("outlet") || has("outflow") || has("exhaust")) return BoundaryHint::outlet;
  if (type == "symmetry" || type == "axis") return BoundaryHint::symmetry;
  if (type == "interior") return BoundaryHint::interior;
  return type == "wall" ? BoundaryHint::wall : BoundaryHint::none;
}

class FluentParser {
 public:
  FluentParser(std::string_view content, const std::string& source)
      : in_(content, source, false), bytes_(static_cast<std::int64_t>(content.size())) {
    mesh_.source = source;
  }

  RawMesh parse() && {
    while (!in_.at_end()) {
      if (in_.word(false) == "(") read_section();
    }
    if (faces_.owners.empty()) {
      throw input_error(
          "{}: it has no faces of volume cells. If it is a surface mesh, fill it with cells first; if it was cut off, "
          "copy or write it again.",
          mesh_.source);
    }
    if (nodes_read_ != count(mesh_.points) || nodes_read_ < declared_nodes_ || faces_read_ < declared_faces_) {
      throw input_error("{}: it lacks nodes or faces that it declares, so it was cut off. Copy or write it again.",
                        mesh_.source);
    }
    name_zones();
    add_cells(faces_, remedy, mesh_);
    return std::move(mesh_);
  }

 private:
  struct ZoneName {
    std::string type, name;
  };

  void read_section() {
    if (std::isdigit(static_cast<unsigned char>(in_.peek())) == 0) return in_.skip_list('(', ')');
    const int index = in_.text<int>();
    const bool is_binary = index >= 2000;
    real_bytes_ = index >= 3000 ? 8 : 4;
    in_.binary = is_binary;
    const auto section = static_cast<Section>(is_binary ? index % 1000 : index);
    switch (section) {
      case Section::dimension: set_dimension(in_.text<int>()); break;
      case Section::nodes: read_nodes(); break;
      case Section::faces: read_faces(); break;
      case Section::cells: read_cells(); break;
      case Section::periodic_faces: read_periodic(); break;
      case Section::zone:
      case Section::zone_name: read_name(); break;
      case Section::cell_tree:
      case Section::face_tree:
        throw in_.error(fmt::format("the mesh has hanging nodes, which tetflow does not take. {}", remedy));
      default:
        if (is_binary && in_.accept('(')) in_.skip_list('(', ')');
    }
    if (is_binary && in_.peek() != ')') in_.skip_past("End of Binary Section");
    in_.skip_list('(', ')', section != Section::comment && section != Section::header);
  }

  void set_dimension(int dimension) {
    if (dimension != 2 && dimension != 3) throw in_.damaged("the dimension is not 2 or 3");
    faces_.dimension = dimension;
  }

  Head read_head() {
    in_.expect('(');
    int values[5] = {};
    for (int& value : values) value = in_.peek() != ')' ? in_.text<int>(hexadecimal) : 0;
    in_.skip_list('(', ')');
    return {values[0], values[1], values[2], values[3], values[4]};
  }

  /// Each entry takes a byte of the file at the least, so none has a number beyond its size.
  void require_plausible(const Head& head, std::int64_t read_so_far) const {
    if (head.first < 1 || head.size() < 0 || std::max<std::int64_t>(head.last, read_so_far + head.size()) > bytes_ / 4)
      throw in_.error(
          "a section claims more entries than the file holds. It was cut off or is damaged; write it again.");
  }

  /// Whether a list of entries follows, which it then opens.
  bool open_body(const Head& head) {
    if (head.zone == 0 || head.size() == 0 || in_.peek() != '(') return false;
    in_.expect('(');
    return true;
  }

  void read_nodes() {
    const Head head = read_head();
    if (head.zone == 0) declared_nodes_ = head.size();
    if (!open_body(head)) return;
    if (head.shape != 0 && faces_.owners.empty()) set_dimension(head.shape);
    const int axes = head.shape == 2 || head.shape == 3 ? head.shape : faces_.dimension;
    require_plausible(head, nodes_read_);
    nodes_read_ += in_.fitting(head.size(), 2 * axes, mesh_limits::points - nodes_read_);
    mesh_.points.resize(std::max(count(mesh_.points), head.last));
    for (Index node = head.first - 1; node < head.last; ++node) {
      for (int axis = 0; axis < axes; ++axis) mesh_.points[node][axis] = in_.coordinate(real_bytes_);
    }
    in_.expect(')');
  }

  Index integer() {
    const Index value = in_.binary ? in_.raw<std::int32_t>() : in_.text<Index>(hexadecimal);
    if (value < 0) throw in_.damaged("the number of a node or cell is negative");
    return value;
  }

  void read_faces() {
    const Head head = read_head();
    if (head.zone == 0) declared_faces_ = head.size();
    if (!open_body(head)) return;
    const bool has_counts = head.shape < 2 || head.shape > 4;
    const Index first = faces_.faces.size();
    const Index size = in_.fitting(head.size(), 8, FaceMesh::most_faces - faces_read_);
    faces_read_ += size;
    for (Index face = 0; face < size; ++face) {
      const Index corners = has_counts ? in_.fitting(integer(), 2, mesh_limits::points) : head.shape;
      if (corners < 2) throw in_.damaged("a face has fewer than two nodes");
      if (corners == 2) faces_.dimension = 2;
      for (Index corner = 0; corner < corners; ++corner) faces_.faces.items.push_back(integer() - 1);
      const auto [neighbour, owner] = std::minmax({integer() - 1, integer() - 1});
      if (owner == FaceMesh::no_cell) {  // of a surface that the volume mesh does not use
        faces_.faces.items.resize(faces_.faces.starts.back());
        continue;
      }
      faces_.faces.close();
      faces_.owners.push_back(owner);
      faces_.neighbours.push_back(neighbour);
    }
    in_.expect(')');
    face_ranges_[head.zone].emplace_back(first, faces_.faces.size());
    zone_names_.try_emplace(head.zone,
                            ZoneName{type_name(head.type), fmt::format("{}-{}", type_name(head.type), head.zone)});
  }

  void read_cells() {
    const Head head = read_head();
    if (head.zone == 0 || head.size() == 0) return;
    require_plausible(head, cells_read_);
    cells_read_ += head.size();
    std::vector<Index> members(head.size());
    std::iota(members.begin(), members.end(), head.first - 1);
    faces_.cell_zones.push_back({head.zone, std::move(members)});
  }

  void read_periodic() {
    const Head head = read_head();
    const int zone = head.last;  // here the head has the range first, and then the two zones
    const int shadow = head.type;
    partners_[zone] = shadow;
    partners_[shadow] = zone;
  }

  void read_name() {
    in_.expect('(');
    const int zone = in_.text<int>();
    const std::string type = lower_case(in_.word());
    if (in_.peek() != ')') zone_names_[zone] = {type, to_utf8(in_.word())};
    in_.skip_list('(', ')');
  }

  /// The faces of a surface have two cells each, nearly all different. Those that fill a volume share theirs.
  [[nodiscard]] bool is_surface(const std::vector<Index>& members, std::vector<Index>& last_seen) const {
    std::int64_t cells = 0;
    for (const Index face : members) {
      for (const Index cell : {faces_.owners[face], faces_.neighbours[face]}) {
        if (cell >= 0 && cell < count(last_seen))
          cells += std::exchange(last_seen[cell], members[0]) != members[0] ? 1 : 0;
      }
    }
    const bool has_boundary = std::ranges::any_of(members, [&](Index face) { return faces_.neighbours[face] < 0; });
    return has_boundary || 2 * cells >= 3 * std::ssize(members);
  }

  void name_zones() {
    for (const FaceMesh::Zone& zone : faces_.cell_zones) {
      if (!zone_names_.contains(zone.number)) continue;
      mesh_.group_names[faces_.dimension][zone.number] = zone_names_[zone.number].name;
      if (zone_names_[zone.number].type == "solid") mesh_.solid_regions.insert(zone.number);
    }
    std::vector<Index> last_seen(faces_.owners.size(), -1);
    for (const auto& [zone, ranges] : face_ranges_) {
      const auto& [type, name] = zone_names_[zone];
      std::vector<Index> members;
      for (const auto& [first, last] : ranges) {
        for (Index face = first; face < last; ++face) members.push_back(face);
      }
      if (type == "interior" && !is_surface(members, last_seen)) continue;
      faces_.face_zones.push_back({zone, std::move(members)});
      mesh_.group_names[faces_.dimension - 1][zone] = name;
      mesh_.group_types[zone] =
          partners_.contains(zone) ? GroupType{BoundaryHint::periodic, partners_[zone]} : GroupType{hint_of(type)};
      remark_on(type, name);
    }
  }

  void remark_on(const std::string& type, const std::string& name) {
    const auto remark = [&](const char* text) {
      mesh_.remarks.push_back(fmt::format("{}: '{}' is of Fluent's type '{}', {}", mesh_.source, name, type, text));
    };
    if (type == "axis" && faces_.dimension == 2)
      remark("but a 2D flow is planar here, not axisymmetric. Revolve the mesh into a wedge with slip sides.");
    if (type == "interface")
      remark(
          "and tetflow couples no interfaces. If its points match those opposite, set mesh.merge; else mesh it in "
          "one.");
    if (type == "fan" || type == "porous-jump" || type == "radiator")
      remark("whose jump in pressure tetflow does not have. Model it as a thin layer with a body force.");
  }

  ListCursor in_;
  std::int64_t bytes_;
  int real_bytes_ = 8;
  RawMesh mesh_;
  FaceMesh faces_;
  Index nodes_read_ = 0, faces_read_ = 0;
  std::int64_t cells_read_ = 0, declared_nodes_ = 0, declared_faces_ = 0;
  std::map<int, std::vector<std::pair<Index, Index>>> face_ranges_;
  std::map<int, ZoneName> zone_names_;
  std::map<int, int> partners_;
};

}  // namespace

RawMesh parse_fluent(std::string_view content, const std::string& source) {
  return FluentParser(content, source).parse();
}

}  // namespace tetflow
