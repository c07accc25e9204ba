#include <bit>

#include "face_mesh.hpp"
#include "list_cursor.hpp"

namespace tetflow {
namespace {

constexpr const char* remedy =
    "snappyHexMesh and polyDualMesh make such cells. Use blockMesh, or mesh the surface with tetrahedra and prism "
    "layers, "
    "as in Gmsh.";

/// A named dictionary: a patch, a zone or a file's header.
struct Entry {
  std::string name;
  std::map<std::string, std::string> words;  // the first word of each value
  std::vector<Index> labels;
};

/// One file of a polyMesh folder.
class FoamFile {
 public:
  FoamFile(std::string content, const std::string& source) : content_(std::move(content)), in_(content_, source, true) {
    if (in_.at_end() || in_.word() != "FoamFile") throw in_.damaged("the file does not start with FoamFile");
    header_ = dictionary("FoamFile");
    in_.binary = header_.words["format"] == "binary";
    const std::string& arch = header_.words["arch"];
    const auto has = [&](const char* part) { return arch.find(part) != std::string::npos; };
    if (in_.binary && has("scalar=128")) throw in_.error("it has 128-bit numbers. Write it with 'writeFormat ascii'.");
    in_.swapped = has("MSB") == (std::endian::native == std::endian::little) && !arch.empty();
    label_bytes_ = has("label=64") ? 8 : 4;
    scalar_bytes_ = has("scalar=32") ? 4 : 8;
  }

  FoamFile(const FoamFile&) = delete;
  FoamFile& operator=(const FoamFile&) = delete;

  std::vector<Point> points() {
    std::vector<Point> all;
    for_each_in_list(7, in_.binary, [&] {
      if (!in_.binary) in_.expect('(');
      all.push_back({in_.coordinate(scalar_bytes_), in_.coordinate(scalar_bytes_), in_.coordinate(scalar_bytes_)});
      if (!in_.binary) in_.expect(')');
    });
    return all;
  }

  std::vector<Index> labels() {
    std::vector<Index> all;
    append_labels(all);
    return all;
  }

  Buckets<Index> faces() {
    Buckets<Index> all;
    if (header_.words["class"] == "faceCompactList") {
      const std::vector<Index> starts = labels();
      all.items = labels();
      if (starts.empty() || starts.front() != 0 || starts.back() != count(all.items) || !std::ranges::is_sorted(starts))
        throw in_.damaged("the faces' offsets do not fit their points");
      all.starts.assign(starts.begin(), starts.end());
    } else {
      for_each_in_list(7, false, [&] {
        append_labels(all.items);
        all.close();
      });
    }
    for (Index face = 0; face < all.size(); ++face) {
      if (all[face].size() < 3) throw in_.damaged(fmt::format("face {} has fewer than three points", face));
    }
    return all;
  }

  std::vector<Entry> entries() {
    std::vector<Entry> all;
    if (in_.at_end()) return all;
    for_each_in_list(3, false, [&] {
      all.push_back(dictionary(to_utf8(in_.word())));
      if (count(all) > mesh_limits::groups) throw in_.damaged("there are too many patches or zones");
    });
    return all;
  }

 private:
  /// A list is N(...), or in text (...) alone. N{value} stands for N equal entries.
  template <class F>
  void for_each_in_list(int least_bytes_each, bool is_binary, const F& read_entry) {
    if (!is_binary && in_.accept('(')) {
      while (!in_.accept(')')) read_entry();
      return;
    }
    const Index size = in_.fitting(size_of_list(), least_bytes_each, FaceMesh::most_faces);
    if (size == 0 && (in_.at_end() || in_.peek() != '(')) return;
    in_.expect('(');
    for (Index i = 0; i < size; ++i) read_entry();
    in_.expect(')');
  }

  /// An empty list may end the file.
  std::int64_t size_of_list() { return in_.accept('0') ? 0 : in_.text<std::int64_t>(); }

  Index label(bool is_binary) {
    const std::int64_t value = !is_binary          ? in_.text<std::int64_t>()
                               : label_bytes_ == 8 ? in_.raw<std::int64_t>()
                                                   : in_.raw<std::int32_t>();
    if (value < -1 || value > std::numeric_limits<Index>::max()) throw in_.damaged("a label is out of range");
    return static_cast<Index>(value);
  }

  void append_labels(std::vector<Index>& all) {
    if (in_.is_uniform_list()) {
      const auto size = in_.text<std::int64_t>();
      in_.expect('{');
      // Only the owners of a single cell's faces are all the same.
      constexpr std::int64_t longest_uniform_list = 6;
      if (size < 0 || size > longest_uniform_list) throw in_.damaged("a long list has one label throughout");
      all.insert(all.end(), size, label(false));
      return in_.expect('}');
    }
    for_each_in_list(2, in_.binary, [&] { all.push_back(label(in_.binary)); });
  }

  void skip_binary_list(int bytes_each) {
    for_each_in_list(bytes_each, true, [&] { in_.skip_bytes(bytes_each); });
  }

  Entry dictionary(std::string name) {
    Entry entry{std::move(name)};
    in_.expect('{');
    while (!in_.accept('}')) {
      const std::string key(in_.word());
      if (in_.accept('{')) {
        in_.skip_list('{', '}');
      } else if (key == "cellLabels" || key == "faceLabels") {
        if (in_.peek() == 'L') in_.word();
        entry.labels = labels();
      } else if (key != ";") {
        entry.words[key] = value();
      }
    }
    return entry;
  }

  /// Its first word. The rest is passed over.
  std::string value() {
    if (in_.accept(';')) return "";
    const std::string_view first = in_.word();
    if (in_.binary && !in_.is_uniform_list() && first == "List<bool>") skip_binary_list(1);
    while (!in_.accept(';')) in_.word();
    return to_utf8(first);
  }

  std::string content_;
  ListCursor in_;
  Entry header_;
  int label_bytes_ = 4, scalar_bytes_ = 8;
};

BoundaryHint hint_of(const std::string& type) {
  if (type.starts_with("symmetry") || type == "empty" || type == "wedge") return BoundaryHint::symmetry;
  return type == "wall" || type == "mappedWall" ? BoundaryHint::wall : BoundaryHint::none;
}

/// The faces after the interior ones belong to the patches, in turn.
void add_patches(std::vector<Entry> patches, FaceMesh& faces, RawMesh& mesh) {
  std::map<std::string, int> numbers;
  for (const Entry& patch : patches) numbers.emplace(patch.name, count(numbers) + 1);
  Index next = count(faces.neighbours) - static_cast<Index>(std::ranges::count(faces.neighbours, FaceMesh::no_cell));
  const auto misfit = [&] {
    return input_error(
        "{}/boundary: its patches do not cover the boundary's faces once each. Write the mesh again, and run "
        "checkMesh.",
        mesh.source);
  };
  for (Entry& patch : patches) {
    const std::string& type = patch.words["type"];
    if (type.starts_with("processor"))
      throw input_error("{}: this is one part of a decomposed mesh. Run reconstructParMesh, and give the whole.",
                        mesh.source);
    const double size = parse_number(patch.words["nFaces"]).value_or(-1);
    if (size == 0) continue;
    if (size < 0 || size > faces.faces.size() - next || parse_number(patch.words["startFace"]) != next) throw misfit();
    std::vector<Index> members(static_cast<std::size_t>(size));
    for (Index& face : members) face = next++;
    const int number = numbers[patch.name];
    faces.face_zones.push_back({number, std::move(members)});
    mesh.group_names[2][number] = patch.name;
    const auto partner = numbers.find(patch.words["neighbourPatch"]);
    mesh.group_types[number] =
        partner != numbers.end() ? GroupType{BoundaryHint::periodic, partner->second} : GroupType{hint_of(type)};
  }
  if (next != faces.faces.size()) throw misfit();
}

/// Only their interior faces count, since the others have their patches.
void add_face_zones(std::vector<Entry> zones, FaceMesh& faces, RawMesh& mesh) {
  int number = mesh.group_names[2].empty() ? 0 : mesh.group_names[2].rbegin()->first;
  std::set<std::string> taken;
  for (const auto& [patch, name] : mesh.group_names[2]) taken.insert(name);
  for (Entry& zone : zones) {
    std::erase_if(zone.labels, [&](Index face) {
      return face >= 0 && face < faces.faces.size() && faces.neighbour(face) == FaceMesh::no_cell;
    });
    if (zone.labels.empty()) continue;
    faces.face_zones.push_back({++number, std::move(zone.labels)});
    mesh.group_names[2][number] = taken.contains(zone.name) ? zone.name + "_zone" : zone.name;
    mesh.group_types[number].hint = BoundaryHint::interior;
  }
}

}  // namespace

RawMesh parse_foam(const FoamFiles& files, const std::string& source) {
  const auto needed = [&](const std::string& name) {
    std::optional<std::string> content = files(name);
    if (!content)
      throw input_error("{}: the file '{}' of the OpenFOAM mesh is missing. Copy the whole folder.", source, name);
    return FoamFile(std::move(*content), source + "/" + name);
  };
  const auto zones = [&](const std::string& name) {
    std::optional<std::string> content = files(name);
    return content ? FoamFile(std::move(*content), source + "/" + name).entries() : std::vector<Entry>{};
  };
  RawMesh mesh{source, needed("points").points()};
  FaceMesh faces{3, needed("faces").faces(), needed("owner").labels(), needed("neighbour").labels()};
  add_patches(needed("boundary").entries(), faces, mesh);
  add_face_zones(zones("faceZones"), faces, mesh);
  for (Entry& zone : zones("cellZones")) {
    faces.cell_zones.push_back({count(faces.cell_zones) + 1, std::move(zone.labels)});
    mesh.group_names[3][count(faces.cell_zones)] = zone.name;
  }
  add_cells(faces, remedy, mesh);
  return mesh;
}

}  // namespace tetflow
