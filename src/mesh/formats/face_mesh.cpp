#include "face_mesh.hpp"

#include <bitset>

#include "tetflow/common/text.hpp"

namespace tetflow {
namespace {

using Corners = std::array<Index, shape::most_corners>;

class CellFinder {
 public:
  CellFinder(const FaceMesh& faces, RawMesh& mesh) : faces_(faces), mesh_(mesh) {
    if (count(faces.owners) != faces.faces.size() || faces.neighbours.size() > faces.owners.size())
      throw damaged("the lists of faces and of their cells differ in length");
    for (const Index point : faces.faces.items) {
      if (point < 0 || point >= count(mesh.points)) throw damaged("a face uses a point that is not defined");
    }
    Index cells = 0;
    for (Index face = 0; face < faces.faces.size(); ++face) {
      const auto [low, high] = std::minmax({faces.owners[face], faces.neighbour(face)});
      if (faces.owners[face] < 0 || low < FaceMesh::no_cell || high >= faces.faces.size() || low == high)
        throw damaged("a face lies at a cell that cannot be");
      cells = std::max(cells, high + 1);
    }
    if (cells > mesh_limits::cells)
      throw input_error("{}: it has more than {} cells. Read a coarser mesh.", mesh.source, mesh_limits::cells);
    faces_of_ = Graph::collect(cells, [&](const auto& put) {
      for (Index face = 0; face < faces.faces.size(); ++face) {
        put(faces.owners[face], face);
        if (faces.neighbour(face) != FaceMesh::no_cell) put(faces.neighbour(face), face);
      }
    });
  }

  void add_cells(std::string_view remedy) {
    const std::vector<int> labels = cell_labels();
    Index others = 0;
    Index example = 0;
    for (Index cell = 0; cell < faces_of_.size(); ++cell) {
      if (count(faces_of_[cell]) <= faces_.dimension) throw damaged("a cell lacks some of its faces");
      const int kind = shape_by_faces(cell);
      const std::optional<Corners> corners = kind != 0 ? corners_of(cell, shape_of(kind)) : std::nullopt;
      if (corners) mesh_.elements[kind].add(std::span(*corners).first(shape_of(kind).corners), labels[cell]);
      if (!corners && others++ == 0) example = cell;
    }
    if (others == 0) return;
    throw input_error(
        "{}: {} of its {} cells are general {} or have hanging nodes, such as the one at {} with {} faces. tetflow "
        "takes {}. {}",
        mesh_.source, with_commas(others), with_commas(faces_of_.size()),
        faces_.dimension == 3 ? "polyhedra" : "polygons", describe(centre(example), faces_.dimension),
        faces_of_[example].size(),
        faces_.dimension == 3 ? "tetrahedra, pyramids, prisms and hexahedra" : "triangles and quadrangles", remedy);
  }

  void add_facets(const FaceMesh::Zone& zone) {
    const int label = count(mesh_.labels);
    mesh_.labels.push_back({zone.number});
    bool one_sided = true;
    for (const Index face : zone.members) {
      if (face < 0 || face >= faces_.faces.size()) throw damaged("a zone holds a face that is not defined");
      Polygon facet(faces_.faces[face]);
      const Point outward = mean_position(mesh_.points, faces_.faces[face]) - centre(faces_.owners[face]);
      if (dot(facet.area_vector(mesh_.points), outward) < 0)
        std::reverse(facet.corners.begin(), facet.corners.begin() + facet.size);
      mesh_.elements[facet.size == 4 ? shape::quadrangle : facet.size - 1].add(facet, label);
      one_sided = one_sided && faces_.neighbour(face) == FaceMesh::no_cell;
    }
    mesh_.group_types[zone.number].one_sided = one_sided;
  }

 private:
  [[nodiscard]] Error damaged(const char* cause) const {
    return input_error("{}: {}. The mesh was cut off or is damaged; write it again.", mesh_.source, cause);
  }

  [[nodiscard]] Point centre(Index cell) const {
    Point sum{};
    for (const Index face : faces_of_[cell]) sum += mean_position(mesh_.points, faces_.faces[face]);
    return (1.0 / count(faces_of_[cell])) * sum;
  }

  std::vector<int> cell_labels() {
    std::vector<int> labels(faces_of_.size());
    for (const FaceMesh::Zone& zone : faces_.cell_zones) {
      std::map<int, int> with_zone;
      for (const Index cell : zone.members) {
        if (cell < 0 || cell >= faces_of_.size()) throw damaged("a zone holds a cell that has no faces");
        const auto [entry, is_new] = with_zone.try_emplace(labels[cell], count(mesh_.labels));
        if (is_new) {
          std::vector<int> numbers = mesh_.labels[labels[cell]];
          if (count(numbers) == mesh_limits::groups_of_one_element) throw damaged("a cell is in too many zones");
          numbers.push_back(zone.number);
          mesh_.labels.push_back(std::move(numbers));
        }
        labels[cell] = entry->second;
      }
    }
    return labels;
  }

  /// 0 if no shape has as many faces of each size.
  [[nodiscard]] int shape_by_faces(Index cell) const {
    const auto with_corners = [&](std::size_t corners) {
      return std::ranges::count_if(faces_of_[cell], [&](Index face) { return faces_.faces[face].size() == corners; });
    };
    const Index all = count(faces_of_[cell]);
    if (faces_.dimension == 2)
      return with_corners(2) != all || all > 4 ? 0 : all == 3 ? shape::triangle : shape::quadrangle;
    const auto triangles = with_corners(3);
    if (triangles + with_corners(4) != all) return 0;
    if (all == 5) return triangles == 4 ? shape::pyramid : triangles == 2 ? shape::prism : 0;
    return all == 4 && triangles == 4 ? shape::tetrahedron : all == 6 && triangles == 0 ? shape::hexahedron : 0;
  }

  /// One face is the base. Each further corner is at the end of an edge that leaves it.
  [[nodiscard]] std::optional<Corners> corners_of(Index cell, const Shape& kind) const {
    const std::span<const Index> all = faces_of_[cell];
    const std::span<const Index> base = faces_.faces[*std::ranges::find_if(
        all, [&](Index face) { return faces_.faces[face].size() == kind.sides[0].size(); })];
    const auto in_base = [&](Index point) { return std::ranges::count(base, point) > 0; };
    const auto above = [&](Index corner) {
      for (const Index face : all) {
        const Polygon side(faces_.faces[face]);
        for (int i = 0; i < side.size; ++i) {
          if (side[i] == corner && !in_base(side[i + 1])) return side[i + 1];
          if (side[i + 1] == corner && !in_base(side[i])) return side[i];
        }
      }
      return corner;
    };
    Corners corners{};
    std::ranges::copy(base, corners.begin());
    for (int i = count(base); i < kind.corners; ++i) corners[i] = above(base[i - count(base)]);
    if (kind.dimension == 2 && kind.corners == 4) std::swap(corners[2], corners[3]);
    return has_these_faces(cell, kind, corners) ? std::optional(corners) : std::nullopt;
  }

  [[nodiscard]] bool has_these_faces(Index cell, const Shape& kind, const Corners& corners) const {
    std::bitset<1 << (shape::most_corners + 1)> found;  // by the set of a face's corners
    for (const Index face : faces_of_[cell]) {
      unsigned set = 0;
      for (const Index point : faces_.faces[face])
        set |= 1U << (std::find(corners.begin(), corners.begin() + kind.corners, point) - corners.begin());
      found[set] = true;
    }
    return std::ranges::all_of(kind.sides, [&](const std::vector<int>& side) {
      return found[std::accumulate(side.begin(), side.end(), 0U, [](unsigned set, int i) { return set | 1U << i; })];
    });
  }

  const FaceMesh& faces_;
  RawMesh& mesh_;
  Graph faces_of_;
};

}  // namespace

void add_cells(const FaceMesh& faces, std::string_view remedy, RawMesh& mesh) {
  CellFinder finder(faces, mesh);
  finder.add_cells(remedy);
  for (const FaceMesh::Zone& zone : faces.face_zones) finder.add_facets(zone);
}

}  // namespace tetflow
