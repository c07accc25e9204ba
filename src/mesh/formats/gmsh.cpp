#include <limits>
#include <numeric>
#include <optional>

#include "gmsh_cursor.hpp"
#include "tetflow/mesh/raw_mesh.hpp"
#include "tetflow/mesh/simplex.hpp"

namespace tetflow {
namespace {

struct ElementType {
  int number, shape, nodes;
};

constexpr ElementType element_types[] = {{4, shape::tetrahedron, 4},
                                         {2, shape::triangle, 3},
                                         {11, shape::tetrahedron, 10},
                                         {9, shape::triangle, 6},
                                         {1, shape::line, 2},
                                         {8, shape::line, 3},
                                         {15, 0, 1},
                                         {3, shape::quadrangle, 4},
                                         {10, shape::quadrangle, 9},
                                         {16, shape::quadrangle, 8},
                                         {5, shape::hexahedron, 8},
                                         {12, shape::hexahedron, 27},
                                         {17, shape::hexahedron, 20},
                                         {6, shape::prism, 6},
                                         {13, shape::prism, 18},
                                         {18, shape::prism, 15},
                                         {7, shape::pyramid, 5},
                                         {14, shape::pyramid, 14},
                                         {19, shape::pyramid, 13}};

constexpr Index most_entries = std::numeric_limits<Index>::max();
constexpr int most_element_sections = 16;  // the nodes may have to be sorted anew for each

/// From the tags of nodes, which may be shuffled, sparse or huge, to their positions.
class NodeTags {
 public:
  void add(std::uint64_t tag) {
    sorted_.emplace_back(tag, count(sorted_));
    ready_ = false;
  }

  /// Returns a tag that occurs twice, if any.
  std::optional<std::uint64_t> prepare() {
    if (std::exchange(ready_, true) || sorted_.empty()) return std::nullopt;
    if (!std::is_sorted(sorted_.begin(), sorted_.end())) std::sort(sorted_.begin(), sorted_.end());
    const auto twice = std::adjacent_find(sorted_.begin(), sorted_.end(),
                                          [](const auto& a, const auto& b) { return a.first == b.first; });
    if (twice != sorted_.end()) return twice->first;
    return std::nullopt;
  }

  [[nodiscard]] std::optional<Index> find(std::uint64_t tag) const {
    if (sorted_.empty()) return std::nullopt;
    const std::uint64_t without_gaps = tag - sorted_.front().first;
    if (without_gaps < sorted_.size() && sorted_[without_gaps].first == tag) return sorted_[without_gaps].second;
    const auto found = std::lower_bound(sorted_.begin(), sorted_.end(), std::pair(tag, Index{0}));
    if (found == sorted_.end() || found->first != tag) return std::nullopt;
    return found->second;
  }

 private:
  std::vector<std::pair<std::uint64_t, Index>> sorted_;
  bool ready_ = false;
};

class GmshParser {
 public:
  GmshParser(std::string_view content, const std::string& source) : in_(content, source) { mesh_.source = source; }

  RawMesh parse() && {
    if (!in_.holds("$MeshFormat")) throw not_gmsh();
    while (!in_.at_end()) {
      const std::string_view title = in_.line();
      if (!title.starts_with('$')) continue;  // Gmsh, too, passes over what stands between sections
      in_.section = to_utf8(title.substr(1, 80));
      if (read_section()) {
        in_.end_section();
      } else {
        in_.skip_section();
      }
    }
    if (version_ == 0) throw not_gmsh();
    if (element_sections_ == 0) {
      throw input_error(
          "{}: it has no $Elements section, so it was cut off or saved before meshing. Mesh it and "
          "write it again.",
          mesh_.source);
    }
    return std::move(mesh_);
  }

 private:
  [[nodiscard]] Error not_gmsh() const {
    return input_error(
        "{}: it has no $MeshFormat section, so it is not a Gmsh mesh of version 2 or 4, nor is it one of Fluent. Save "
        "it "
        "again; meshes.md in the manual lists the formats, and convert-mesh --format takes others.",
        mesh_.source);
  }

  bool read_section() {
    const std::string& name = in_.section;
    const bool has_data = name == "Nodes" || name == "ParametricNodes" || name == "Elements" || name == "Entities" ||
                          name == "PartitionedEntities";
    if (version_ == 0 && (has_data || name == "NOD")) throw not_gmsh();
    if (name == "MeshFormat") {
      read_format();
    } else if (name == "PhysicalNames") {
      read_names();
    } else if (name == "BoundaryTypes") {
      read_boundary_types();
    } else if (name.ends_with("Entities") && has_data) {
      read_entities(name == "PartitionedEntities");
    } else if (name.ends_with("Nodes") && has_data) {
      version_ < 40 ? read_nodes_2(name == "ParametricNodes") : read_nodes_4();
    } else if (name == "Elements") {
      if (const auto twice = tags_.prepare()) throw in_.damaged(fmt::format("node {} was defined twice", *twice));
      version_ < 40 ? read_elements_2() : read_elements_4();
      if (++element_sections_ > most_element_sections) {
        throw in_.damaged(fmt::format("the section stands more than {} times", most_element_sections));
      }
    } else {
      return false;
    }
    return true;
  }

  void read_format() {
    const auto version = in_.text<double>();
    const auto file_type = in_.text<int>();
    in_.size_bytes = in_.text<int>();
    in_.line();
    if (!(version >= 2 && version < 2.25) && !(version >= 4 && version < 4.15)) {
      throw in_.error(
          fmt::format("this is version {} of Gmsh's format, and tetflow reads 2.0 to 2.2, 4.0 and 4.1. "
                      "Save it with -format msh41.",
                      version));
    }
    version_ = static_cast<int>(std::lround(10 * version));
    in_.binary = file_type != 0;
    if (!in_.binary) return;
    if (in_.size_bytes != 8 && (in_.size_bytes != 4 || version_ < 40)) throw in_.damaged("the data size is not 8");
    const std::int64_t one = in_.integer();
    in_.swapped = one != 1;
    if (one != 1 && one != 1 << 24) throw in_.damaged("the mark of the byte order is wrong");
  }

  void read_names() {
    for (Index left = in_.fitting(in_.text<std::uint64_t>(), 1, mesh_limits::groups); left > 0; --left) {
      if (in_.at_end()) throw in_.cut_off();
      const std::string_view line = in_.line();
      if (in_.at_end()) throw in_.cut_off();
      const std::size_t open = line.find('"');
      if (open == std::string_view::npos || line.rfind('"') == open) throw in_.damaged("a name lacks its quotes");
      const std::string name = to_utf8(line.substr(open + 1, line.rfind('"') - open - 1));
      const std::string head = std::string(line.substr(0, open)) + " ";
      GmshCursor numbers(head, mesh_.source + ", $PhysicalNames");
      const auto first = numbers.text<int>();
      // Version 2.0 gives no dimension.
      const bool any_dimension = numbers.at_end();
      const int number = group_number(any_dimension ? first : numbers.text<int>());
      for (int dimension = 0; dimension <= 3 && !name.empty(); ++dimension) {
        if (any_dimension || dimension == first) mesh_.group_names[dimension][number] = name;
      }
    }
  }

  /// convert-mesh adds this section, for the types that other formats declare.
  void read_boundary_types() {
    static const std::map<std::string_view, BoundaryHint> hints{{"wall", BoundaryHint::wall},
                                                                {"inlet", BoundaryHint::inlet},
                                                                {"outlet", BoundaryHint::outlet},
                                                                {"symmetry", BoundaryHint::symmetry}};
    for (Index left = in_.fitting(in_.text<std::uint64_t>(), 1, mesh_limits::groups); left > 0; --left) {
      const int number = group_number(in_.text<int>());
      const auto hint = hints.find(in_.line());
      if (hint != hints.end()) mesh_.group_types[number].hint = hint->second;
    }
  }

  /// The sign of a group's number gives an orientation, which does not matter here.
  [[nodiscard]] int group_number(std::int64_t tag) const {
    if (tag < -most_entries || tag > most_entries) throw in_.damaged("a group's number is too large");
    return static_cast<int>(std::abs(tag));
  }

  int label_of(std::vector<int> groups) {
    std::erase(groups, 0);
    if (groups.empty()) return 0;
    const auto [entry, is_new] = labels_.try_emplace(groups, count(mesh_.labels));
    if (is_new) mesh_.labels.push_back(std::move(groups));
    return entry->second;
  }

  void skip_integers() {
    for (Index left = in_.fitting(in_.size(), 1, most_entries); left > 0; --left) in_.integer();
  }

  void read_entities(bool partitioned) {
    if (partitioned) {
      in_.size();
      for (Index ghosts = in_.fitting(in_.size(), 2, most_entries); ghosts > 0; --ghosts) {
        in_.integer();
        in_.integer();
      }
    }
    std::uint64_t counts[4];
    for (std::uint64_t& number : counts) number = in_.size();
    for (int dimension = 0; dimension <= 3; ++dimension) {
      for (Index left = in_.fitting(counts[dimension], 5, most_entries); left > 0; --left) {
        read_entity(dimension, partitioned);
      }
    }
  }

  void read_entity(int dimension, bool partitioned) {
    const std::int64_t tag = in_.integer();
    std::int64_t parent_dimension = dimension;
    if (partitioned) {
      parent_dimension = in_.integer();
      in_.integer();
      skip_integers();
    }
    for (int bound = dimension == 0 && version_ > 40 ? 3 : 6; bound > 0; --bound) in_.real();
    std::vector<int> groups(in_.fitting(in_.size(), 1, mesh_limits::groups_of_one_element));
    for (int& group : groups) group = group_number(in_.integer());
    if (dimension > 0) skip_integers();
    // The interface of two partitions inherits the groups of the volume that it cuts.
    entity_labels_[{dimension, tag}] = parent_dimension == dimension ? label_of(groups) : 0;
  }

  void read_point(std::int64_t parameters) {
    const Point point{in_.real(), in_.real(), in_.real()};
    if (!std::isfinite(dot(point, point))) throw in_.damaged("a coordinate is not a finite number");
    mesh_.points.push_back(point);
    skip_parameters(parameters);
  }

  void skip_parameters(std::int64_t parameters) {
    for (; parameters > 0; --parameters) in_.real();
  }

  std::uint64_t read_tag() { return version_ > 40 ? in_.size() : static_cast<std::uint64_t>(in_.integer()); }

  /// In version 2 the count is text, also in a binary file.
  std::uint64_t read_count_2() {
    const auto number = in_.text<std::uint64_t>();
    in_.line();
    return number;
  }

  void read_nodes_2(bool parametric) {
    for (Index left = in_.fitting(read_count_2(), 4, mesh_limits::points - count(mesh_.points)); left > 0; --left) {
      tags_.add(read_tag());
      read_point(0);
      if (!parametric) continue;
      const std::int64_t dimension = in_.integer();
      in_.integer();
      skip_parameters(dimension < 3 ? dimension : 0);
    }
  }

  struct Block {
    std::int64_t dimension, entity, kind;
    std::uint64_t size;
  };

  /// Calls `read_block` for each block of a section of version 4.
  template <class F>
  void read_blocks(int values_each, const F& read_block) {
    const std::uint64_t blocks = in_.size();
    const std::uint64_t claimed = in_.size();
    static_cast<void>(in_.fitting(claimed, values_each, most_entries));
    for (int range = version_ > 40 ? 2 : 0; range > 0; --range) in_.size();
    std::uint64_t found = 0;
    for (Index left = in_.fitting(blocks, 4, most_entries); left > 0; --left) {
      Block block{in_.integer(), in_.integer(), in_.integer(), in_.size()};
      if (version_ == 40) std::swap(block.dimension, block.entity);
      if (block.dimension < 0 || block.dimension > 3) throw in_.damaged("a block's dimension is not 0 to 3");
      read_block(block);
      found += block.size;
    }
    if (found > claimed) throw in_.damaged("there is more than the header says");
  }

  void read_nodes_4() {
    read_blocks(4, [&](const Block& block) {
      const Index size = in_.fitting(block.size, 4, mesh_limits::points - count(mesh_.points));
      for (Index node = 0; node < size && version_ > 40; ++node) tags_.add(read_tag());
      for (Index node = 0; node < size; ++node) {
        if (version_ == 40) tags_.add(read_tag());
        read_point(block.kind != 0 ? block.dimension : 0);
      }
    });
  }

  [[nodiscard]] const ElementType& element_type(std::int64_t number) const {
    for (const ElementType& type : element_types) {
      if (type.number == number) return type;
    }
    throw in_.error(
        fmt::format("the mesh has elements of Gmsh type {}, which are above second order or general polyhedra. Mesh it "
                    "with -order 1 or 2.",
                    number));
  }

  void read_element(const ElementType& type, int label) {
    const int kept = type.shape == 0 ? 0 : shape_of(type.shape).nodes_kept(type.nodes);
    RawMesh::Elements& elements = mesh_.elements[type.shape];
    if (elements.nodes_each == 0) elements.nodes_each = kept;
    if (elements.nodes_each != kept) {
      throw in_.error("the mesh mixes elements of first and second order. Mesh it again with one -order.");
    }
    for (int node = 0; node < type.nodes; ++node) {
      const std::uint64_t tag = read_tag();
      if (node >= kept) continue;
      const std::optional<Index> point = tags_.find(tag);
      if (!point) throw in_.damaged(fmt::format("an element uses node {}, which is not defined,", tag));
      elements.nodes.push_back(*point);
    }
    if (kept == 0) return;
    if (type.shape == shape::tetrahedron && kept == simplex::most_nodes)
      std::iter_swap(elements.nodes.end() - 1, elements.nodes.end() - 2);
    elements.label.push_back(label);
  }

  void read_elements_2() {
    int last_group = 0;
    int label = 0;
    const auto read_tags_and_nodes = [&](const ElementType& type, Index tags) {
      const int group = tags > 0 ? group_number(in_.integer()) : 0;
      for (Index tag = 1; tag < tags; ++tag) in_.integer();
      if (group != std::exchange(last_group, group)) label = label_of({group});
      read_element(type, label);
    };
    for (Index left = in_.fitting(read_count_2(), 2, mesh_limits::cells); left > 0;) {
      if (!in_.binary) in_.integer();
      const ElementType& type = element_type(in_.integer());
      const std::int64_t run = in_.binary ? in_.integer() : 1;
      const Index tags = in_.fitting(in_.integer(), 1, most_entries);
      if (run < 1 || run > left) throw in_.damaged("there is more than the header says");
      for (Index element = 0; element < run; ++element, --left) {
        if (in_.binary) in_.integer();
        read_tags_and_nodes(type, tags);
      }
    }
  }

  void read_elements_4() {
    read_blocks(2, [&](const Block& block) {
      const ElementType& type = element_type(block.kind);
      const auto entity = entity_labels_.find({block.dimension, block.entity});
      const Index room = mesh_limits::cells - count(mesh_.elements[type.shape].label);
      for (Index left = in_.fitting(block.size, 1 + type.nodes, room); left > 0; --left) {
        read_tag();
        read_element(type, entity == entity_labels_.end() ? 0 : entity->second);
      }
    });
  }

  GmshCursor in_;
  RawMesh mesh_;
  int version_ = 0;  // in tenths
  int element_sections_ = 0;
  NodeTags tags_;
  std::map<std::vector<int>, int> labels_;
  std::map<std::pair<std::int64_t, std::int64_t>, int> entity_labels_;
};

}  // namespace

RawMesh parse_gmsh(std::string_view content, const std::string& source) {
  if (content.empty()) throw input_error("{}: the file is empty. Write the mesh again.", source);
  // An editor may have saved a text mesh with a byte-order mark.
  if (static_cast<unsigned char>(content.front()) >= 0xEF)
    return GmshParser(decode_text(content, source), source).parse();
  return GmshParser(content, source).parse();
}

}  // namespace tetflow
