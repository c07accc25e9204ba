#include "tetflow/common/disjoint_sets.hpp"
#include "tetflow/mesh/periodic_faces.hpp"
#include "tetflow/mesh/split.hpp"

namespace tetflow {
namespace {

/// A cell is part of a layer if it is this many times thinner than wide. It lies above the usual rates of growth, so
/// that the layers of two walls stay apart in a corner.
constexpr double layer_aspect_ratio = 1.7;

/// A corner of more than 160° must be cut, or it makes a flat simplex.
constexpr double cosine_of_flat_corner = -0.94;

/// Joins the points that lie above each other across thin prisms and hexahedra. Diagonals that crossed from one layer
/// to the next would make slivers, and on a curved wall cells that are inside out.
void join_columns(const RawMesh& raw, DisjointSets& columns) {
  using Edges = std::vector<std::array<int, 2>>;
  const std::vector<Edges> of_prism{{{0, 3}, {1, 4}, {2, 5}}, {{0, 1}, {3, 4}}, {{1, 2}, {4, 5}}, {{0, 2}, {3, 5}}};
  const std::vector<Edges> of_hexahedron{
      {{0, 4}, {1, 5}, {2, 6}, {3, 7}}, {{0, 1}, {3, 2}, {4, 5}, {7, 6}}, {{0, 3}, {1, 2}, {4, 7}, {5, 6}}};
  for (const int kind : {shape::prism, shape::hexahedron}) {
    const std::vector<Edges>& directions = kind == shape::prism ? of_prism : of_hexahedron;
    std::vector<double> lengths(directions.size());
    for (Index cell = 0; cell < raw.elements[kind].size(); ++cell) {
      const std::span<const Index> nodes = raw.elements[kind][cell];
      std::ranges::transform(directions, lengths.begin(), [&](const Edges& edges) {
        double sum = 0;
        for (const auto [a, b] : edges) sum += norm(raw.points[nodes[a]] - raw.points[nodes[b]]);
        return sum / count(edges);
      });
      const auto thinnest = kind == shape::prism ? lengths.begin() : std::ranges::min_element(lengths);
      if (std::ranges::count_if(lengths, [&](double length) { return length <= layer_aspect_ratio * *thinnest; }) > 1)
        continue;
      for (const auto [a, b] : directions[thinnest - lengths.begin()]) columns.join(nodes[a], nodes[b]);
    }
  }
}

std::vector<bool> flat_corners(const RawMesh& raw) {
  std::vector<bool> is_flat(raw.points.size());
  raw.for_each_element(3, [&](const Shape& kind, std::span<const Index> nodes, int /*label*/) {
    for (const std::vector<int>& corners : kind.sides) {
      if (corners.size() < 4) continue;
      const Polygon side(nodes, corners);
      const Point normal = side.area_vector(raw.points);
      for (int i = 1; i <= 4; ++i) {
        const Point back = raw.points[side[i - 1]] - raw.points[side[i]];
        const Point ahead = raw.points[side[i + 1]] - raw.points[side[i]];
        if (dot(cross(ahead, back), normal) < 0 || dot(back, ahead) < cosine_of_flat_corner * norm(back) * norm(ahead))
          is_flat[side[i]] = true;
      }
    }
  });
  return is_flat;
}

Face face_called(const RawMesh& raw, const std::string& name) {
  std::vector<bool> holds(raw.labels.size());
  for (Index label = 0; label < count(raw.labels); ++label) {
    holds[label] = std::ranges::any_of(raw.labels[label], [&](int number) {
      return raw.group_name(2, number) == name || std::to_string(number) == name;
    });
  }
  std::set<std::array<Index, 4>> facets;
  std::vector<bool> is_on_face(raw.points.size());
  raw.for_each_element(2, [&](const Shape& kind, std::span<const Index> nodes, int label) {
    if (!holds[label]) return;
    facets.insert(Polygon(nodes.first(kind.corners)).key());
    for (const Index point : nodes) is_on_face[point] = true;
  });
  Face face;
  raw.for_each_element(3, [&](const Shape& kind, std::span<const Index> nodes, int /*label*/) {
    for (const std::vector<int>& corners : kind.sides) {
      const Polygon side(nodes, corners);
      if (!is_on_face[side[0]] || facets.erase(side.key()) == 0) continue;
      const Point area = side.area_vector(raw.points);
      const Point outward = mean_position(raw.points, side) - mean_position(raw.points, nodes.first(kind.corners));
      face.area_vector += dot(area, outward) > 0 ? area : -area;
      for (const Index point : side)
        face.points.push_back({point, raw.points[point], coincidence_distance(raw.points, kind, nodes)});
    }
  });
  face.keep_distinct();
  return face;
}

}  // namespace

std::vector<Index> splitting_ranks(const RawMesh& raw, const std::vector<std::array<std::string, 2>>& periodic) {
  const Index size = count(raw.points);
  DisjointSets columns(size);
  DisjointSets images(size);
  join_columns(raw, columns);
  for (const auto& [name, partner] : periodic) {
    const Face faces[] = {face_called(raw, name), face_called(raw, partner)};
    if (faces[0].points.empty() || faces[1].points.empty()) continue;  // the conditions' own check tells of it
    for (const auto& [a, b] : match_faces(faces[0], faces[1]).images) {
      for (DisjointSets* sets : {&columns, &images}) sets->join(static_cast<Index>(a.id), static_cast<Index>(b.id));
    }
  }

  // A column, and a set of periodic images, ranks as its first point does.
  const std::vector<bool> is_flat = flat_corners(raw);
  std::vector<Index> order = sequence(size);
  std::ranges::sort(order, {}, [&](Index point) {
    const Point& position = raw.points[point];
    return std::tuple(!is_flat[point], dot(position, oblique_direction), position[0], position[1], point);
  });
  std::vector<Index> ranks(size);
  for (DisjointSets* sets : {&images, &columns}) {
    for (Index place = size - 1; place >= 0; --place) ranks[sets->leader(order[place])] = place;
    std::ranges::stable_sort(order, {}, [&](Index point) { return ranks[sets->leader(point)]; });
  }
  for (Index place = 0; place < size; ++place) ranks[order[place]] = place;
  return ranks;
}

}  // namespace tetflow
