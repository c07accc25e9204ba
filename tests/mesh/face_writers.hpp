#pragma once

#include <cstring>

#include "tetflow/mesh/raw_mesh.hpp"

/// Writers of the formats that list faces, from the descriptions in Fluent's and OpenFOAM's manuals. They take linear
/// meshes whose elements are each in one group, or none.
namespace tetflow {

struct WrittenFace {
  Polygon polygon;
  Index owner, neighbour = -1;
  int group = 0;  // 0 inside
};

/// Sorted by group.
inline std::vector<WrittenFace> faces_of(const RawMesh& raw, std::vector<int>& cell_groups) {
  std::vector<WrittenFace> sides;
  raw.for_each_element(raw.dimension(), [&](const Shape& kind, std::span<const Index> nodes, int label) {
    for (const std::vector<int>& side : kind.sides) sides.push_back({Polygon(nodes, side), count(cell_groups)});
    cell_groups.push_back(label == 0 ? 99 : raw.labels[label][0]);
  });
  std::map<std::array<Index, 4>, int> groups;
  raw.for_each_element(raw.dimension() - 1, [&](const Shape& /*kind*/, std::span<const Index> nodes, int label) {
    groups[Polygon(nodes).key()] = raw.labels[label][0];
  });
  std::ranges::stable_sort(sides, {}, [](const WrittenFace& side) { return side.polygon.key(); });
  std::vector<WrittenFace> faces;
  for (const WrittenFace& side : sides) {
    if (!faces.empty() && faces.back().polygon.key() == side.polygon.key()) {
      faces.back().neighbour = side.owner;
      continue;
    }
    faces.push_back(side);
    if (groups.contains(side.polygon.key())) faces.back().group = groups[side.polygon.key()];
  }
  std::ranges::stable_sort(faces, {}, [](const WrittenFace& face) { return std::pair(face.group, face.owner); });
  return faces;
}

template <class T>
void append_bytes(std::string& out, T value) {
  out.append(reinterpret_cast<const char*>(&value), sizeof(T));
}

/// Calls `visit(first, last)` for each run of items with the same key.
template <class T, class Key, class F>
void for_each_run(const std::vector<T>& items, const Key& key, const F& visit) {
  for (Index first = 0, last = 0; first < count(items); first = last) {
    while (last < count(items) && std::invoke(key, items[last]) == std::invoke(key, items[first])) ++last;
    visit(first, last);
  }
}

/// `offset` is 0 for text, 2000 for binary in single precision, and 3000 in double.
inline std::string as_fluent(const RawMesh& raw, int offset, const std::map<int, std::string>& types = {}) {
  const int dimension = raw.dimension();
  std::vector<int> cell_groups;
  const std::vector<WrittenFace> faces = faces_of(raw, cell_groups);
  std::string out = fmt::format(
      "(0 \"a 3\" pipe (test)\")\n(2 {})\n(37 (\n(text \"a ) in a\nstring\")\n))\n(10 (0 1 {:x} 0))\n(13 (0 1 {:x} "
      "0))\n(12 (0 1 {:x} 0))\n",
      dimension, raw.points.size(), faces.size(), cell_groups.size());
  const auto open = [&](int index, const std::string& head) {
    out += fmt::format("({} ({})({}", offset + index, head, offset == 0 ? "\n" : "");
  };
  const auto close = [&](int index) {
    out += offset == 0 ? "))\n" : fmt::format(")\nEnd of Binary Section   {})\n", offset + index);
  };
  const auto integer = [&](Index value) {
    offset == 0 ? void(fmt::format_to(std::back_inserter(out), "{:x} ", value)) : append_bytes(out, value);
  };
  open(10, fmt::format("1 1 {:x} 1 {}", raw.points.size(), dimension));
  for (const Point& point : raw.points) {
    for (const double value : std::span(point.entries, dimension)) {
      if (offset == 0) out += fmt::format("{:.17e} ", value);
      if (offset == 2000) append_bytes(out, static_cast<float>(value));
      if (offset == 3000) append_bytes(out, value);
    }
  }
  close(10);
  const auto name = [&](int group, int of_dimension, const char* type) {
    out += fmt::format("(39 ({} {} {} 1)(\n(a . \"b\")))\n", 100 + group,
                       types.contains(group) ? types.at(group) : type, raw.group_name(of_dimension, group));
  };
  for_each_run(faces, &WrittenFace::group, [&](Index first, Index last) {
    const int group = faces[first].group;
    open(13, fmt::format("{:x} {:x} {:x} {} 0", 100 + group, first + 1, last, group == 0 ? 2 : 3));
    for (const WrittenFace& face : std::span(faces).subspan(first, last - first)) {
      integer(face.polygon.size);
      for (const Index point : face.polygon) integer(point + 1);
      integer(face.neighbour + 1);
      integer(face.owner + 1);
    }
    close(13);
    name(group, dimension - 1, group == 0 ? "interior" : "wall");
  });
  for_each_run(cell_groups, std::identity(), [&](Index first, Index last) {
    out += fmt::format("({} ({:x} {:x} {:x} 1 0))\n", offset + 12, 100 + cell_groups[first], first + 1, last);
    name(cell_groups[first], dimension, "fluid");
  });
  return out;
}

/// The files of a polyMesh folder. `label_bits` is 0 for text, and 32 or 64 for binary.
inline std::map<std::string, std::string> as_foam(const RawMesh& raw, int label_bits,
                                                  const std::map<int, std::string>& types = {}) {
  std::vector<int> cell_groups;
  const std::vector<WrittenFace> faces = faces_of(raw, cell_groups);
  const bool binary = label_bits > 0;
  std::map<std::string, std::string> files;
  const auto start = [&](const char* name, const char* kind) -> std::string& {
    return files[name] = fmt::format(
               "/* banner ( */\nFoamFile\n{{\n format {};\n arch \"LSB;label={};scalar=64\";\n class {};\n}}\n// * * "
               "//\n",
               binary ? "binary" : "ascii", label_bits, kind);
  };
  const auto list = [&](std::string& out, const auto& labels) {
    out += fmt::format("{}(", std::size(labels));
    for (const Index label : labels) {
      if (!binary) fmt::format_to(std::back_inserter(out), "{} ", label);
      if (label_bits == 32) append_bytes(out, label);
      if (label_bits == 64) append_bytes(out, std::int64_t{label});
    }
    out += ")\n";
  };
  std::string& points = start("points", "vectorField") += fmt::format("{}\n(", raw.points.size());
  for (const Point& point : raw.points)
    binary ? append_bytes(points, point) : void(points += fmt::format("({})\n", fmt::join(point.entries, " ")));
  points += ")\n";

  std::vector<Index> starts{0}, corners, owners, neighbours;
  std::string& of_faces = start("faces", binary ? "faceCompactList" : "faceList") +=
      binary ? "" : fmt::format("{}\n(\n", faces.size());
  for (const WrittenFace& face : faces) {
    binary ? void(corners.insert(corners.end(), face.polygon.begin(), face.polygon.end()))
           : list(of_faces, std::span(face.polygon));
    starts.push_back(count(corners));
    owners.push_back(face.owner);
    if (face.neighbour >= 0) neighbours.push_back(face.neighbour);
  }
  if (binary) list(of_faces, starts);
  binary ? list(of_faces, corners) : void(of_faces += ")\n");
  list(start("owner", "labelList"), owners);
  list(start("neighbour", "labelList"), neighbours);

  std::string& boundary = start("boundary", "polyBoundaryMesh") += "(\n";
  for_each_run(faces, &WrittenFace::group, [&](Index first, Index last) {
    const int group = faces[first].group;
    if (group == 0) return;
    boundary +=
        fmt::format("{} {{ type {}; inGroups List<word> 1(all); nFaces {}; startFace {}; }}\n",
                    raw.group_name(2, group), types.contains(group) ? types.at(group) : "patch", last - first, first);
  });
  boundary += ")\n";
  std::map<int, std::vector<Index>> zones;
  for (Index cell = 0; cell < count(cell_groups); ++cell) zones[cell_groups[cell]].push_back(cell);
  std::string& of_zones = start("cellZones", "regIOobject") += fmt::format("{}\n(\n", zones.size());
  for (const auto& [group, cells] : zones) {
    list(of_zones += raw.group_name(3, group) + "\n{\n type cellZone;\n cellLabels List<label> ", cells);
    of_zones += ";\n}\n";
  }
  of_zones += ")\n";
  return files;
}

inline RawMesh parse_foam_files(const std::map<std::string, std::string>& files) {
  return parse_foam(
      [&](const std::string& name) { return files.contains(name) ? std::optional(files.at(name)) : std::nullopt; },
      "polyMesh");
}

}  // namespace tetflow
