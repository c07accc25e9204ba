#include <unordered_map>

#include "tetflow/common/disjoint_sets.hpp"
#include "tetflow/mesh/curving.hpp"
#include "tetflow/mesh/geometry.hpp"

namespace tetflow {
namespace {

/// A turn of more than 40° is a sharp edge or a corner. So a decagon is a circle, and an octagon is an octagon.
constexpr double cosine_of_sharp_turn = 0.766;

/// A smaller turn, in radians, is the rounding of coordinates in single precision.
constexpr double straight_turn = 1e-4;

bool is_smooth(const Point& a, const Point& b) { return dot(a, b) > cosine_of_sharp_turn; }
bool is_straight(const Point& a, const Point& b) { return norm(a - b) < straight_turn; }

/// The middle of the arc that has these unit tangents at the ends of the chord, from the chord's. It is exact for
/// circles.
Point bulge_of_arc(const Point& chord, const Point& first, const Point& last) {
  const double cosine = dot(first + last, unit(chord)) / 2;
  return (norm(chord) / (4 * (1 + cosine))) * (first - last);
}

/// An edge of the boundary, from `ends[0]` to `ends[1]`.
struct Edge {
  std::array<Index, 2> ends;
  Index node;
  int group = 0;
  std::vector<std::array<Index, 2>> corners;  // in 3D, of each facet at it: at the two ends
};

/// Rounds lines: the boundary in 2D, and in 3D the edges between smooth patches.
class Lines {
 public:
  Lines(const std::vector<Point>& points, std::vector<const Edge*> edges) : points_(points) {
    for (const Edge* edge : edges) {
      for (const Index end : edge->ends) edges_at_[end].push_back(edge);
    }
  }

  [[nodiscard]] Point bulge(const Edge& edge) const {
    if (is_on_straight_run(edge)) return {};
    const Point chord = direction(edge, edge.ends[0]);
    std::optional<Point> first = tangent(edge, edge.ends[0]);
    std::optional<Point> back = tangent(edge, edge.ends[1]);
    if (!first && !back) return {};
    // At a corner, the arc is the circle that the other end gives.
    const auto mirrored = [&](const Point& other) { return other - 2 * dot(other, unit(chord)) * unit(chord); };
    return bulge_of_arc(chord, first ? *first : mirrored(*back), -(back ? *back : mirrored(*first)));
  }

 private:
  [[nodiscard]] Point direction(const Edge& edge, Index from) const {
    return points_[edge.ends[0] + edge.ends[1] - from] - points_[from];
  }

  /// The edge that goes on smoothly beyond this end.
  [[nodiscard]] const Edge* beyond(const Edge& edge, Index end) const {
    const std::vector<const Edge*>& edges = edges_at_.at(end);
    if (edges.size() != 2 || edges[0]->group != edges[1]->group) return nullptr;
    const Edge* other = edges[edges[0] == &edge ? 1 : 0];
    return is_smooth(unit(direction(edge, end)), -unit(direction(*other, end))) ? other : nullptr;
  }

  [[nodiscard]] bool is_on_straight_run(const Edge& edge) const {
    return std::ranges::any_of(edge.ends, [&](Index end) {
      const Edge* other = beyond(edge, end);
      return other != nullptr && is_straight(unit(direction(edge, end)), -unit(direction(*other, end)));
    });
  }

  /// Of the circle through this end and its two neighbours, pointing into the edge.
  [[nodiscard]] std::optional<Point> tangent(const Edge& edge, Index end) const {
    const Edge* other = beyond(edge, end);
    if (other == nullptr || is_on_straight_run(*other)) return std::nullopt;
    const Point ahead = direction(edge, end);
    const Point behind = direction(*other, end);
    return unit((1 / dot(ahead, ahead)) * ahead - (1 / dot(behind, behind)) * behind);
  }

  const std::vector<Point>& points_;
  std::unordered_map<Index, std::vector<const Edge*>> edges_at_;
};

/// The normal at the origin of the surface w = a u + b v + c u² + d u v + e v² that fits these offsets best.
Point fitted_normal(const std::vector<Point>& offsets, const Point& guess) {
  const Point first = unit(cross(guess, offsets.front()));
  const Point second = cross(guess, first);
  constexpr int terms = 5;
  Matrix<double, terms, terms + 1> system{};
  for (const Point& offset : offsets) {
    const double u = dot(offset, first), v = dot(offset, second);
    const Vec<double, terms> row{u, v, u * u, u * v, v * v};
    system += (1 / (dot(offset, offset) * dot(offset, offset))) * outer(row, append(row, dot(offset, guess)));
  }
  // Where the points leave the curvature open, as across a strip of one cell, it is taken as small.
  constexpr double damping = 1e-8;
  const double scale = system[2][2] + system[3][3] + system[4][4];
  for (int i = 2; i < terms; ++i) system[i][i] += damping * scale;
  for (int i = 0; i < terms; ++i) {
    system[i] = (1 / system[i][i]) * system[i];
    for (int other = 0; other < terms; ++other) {
      if (other != i) system[other] += -system[other][i] * system[i];
    }
  }
  const Point normal = unit(guess - system[0][terms] * first - system[1][terms] * second);
  return is_smooth(normal, guess) ? normal : guess;
}

/// Rounds the smooth patches of a 3D boundary. A corner is one facet's at one vertex, as 3 × facet + 0, 1 or 2; a fan
/// is the corners at a vertex that no sharp edge parts.
class Patches {
 public:
  Patches(const Mesh& mesh, const std::vector<Facet>& facets, const std::vector<Edge>& edges)
      : points_(mesh.points), facets_(facets), fans_(3 * count(facets)) {
    for (const Facet& facet : facets) {
      normals_.push_back(unit(side_area_vector(mesh, facet.cell, facet.side)));
      for (int i = 0; i < 3; ++i) vertex_of_.push_back(mesh.cell(facet.cell)[nodes_on_side(mesh, facet.side)[i]]);
    }
    find_flat_facets(edges);
    for (const Edge& edge : edges) {
      for (int end = 0; end < 2 && !is_line(edge); ++end) fans_.join(edge.corners[0][end], edge.corners[1][end]);
    }
    corners_of_ = Graph::collect(count(vertex_of_), [&](const auto& put) {
      for (Index corner = 0; corner < count(vertex_of_); ++corner) put(fans_.leader(corner), corner);
    });
    fan_normals_.resize(vertex_of_.size());
  }

  /// Whether it is sharp, or parts two groups, or a flat region from the rest.
  [[nodiscard]] bool is_line(const Edge& edge) const {
    if (edge.corners.size() != 2) return true;
    const Index a = edge.corners[0][0] / 3, b = edge.corners[1][0] / 3;
    if (facets_[a].group != facets_[b].group || !is_smooth(normals_[a], normals_[b])) return true;
    return !is_straight(normals_[a], normals_[b]) && (is_flat_[a] || is_flat_[b]);
  }

  Point bulge(const Edge& edge) {
    if (is_flat_[edge.corners[0][0] / 3]) return {};
    const Point chord = points_[edge.ends[1]] - points_[edge.ends[0]];
    const auto tangent = [&](int end) {
      const Point normal = normal_of(fans_.leader(edge.corners[0][end]));
      return unit(chord - dot(chord, normal) * normal);
    };
    return bulge_of_arc(chord, tangent(0), tangent(1));
  }

 private:
  /// A region is flat if it has a vertex inside. The strips of an extruded cylinder have none.
  void find_flat_facets(const std::vector<Edge>& edges) {
    DisjointSets planes(count(facets_));
    std::vector<bool> is_on_crease(points_.size());
    for (const Edge& edge : edges) {
      const Index a = edge.corners.front()[0] / 3, b = edge.corners.back()[0] / 3;
      if (edge.corners.size() == 2 && is_straight(normals_[a], normals_[b])) {
        planes.join(a, b);
      } else {
        is_on_crease[edge.ends[0]] = is_on_crease[edge.ends[1]] = true;
      }
    }
    is_flat_.resize(facets_.size());
    for (Index corner = 0; corner < count(vertex_of_); ++corner) {
      if (!is_on_crease[vertex_of_[corner]]) is_flat_[planes.leader(corner / 3)] = true;
    }
    for (Index facet = 0; facet < count(facets_); ++facet) is_flat_[facet] = is_flat_[planes.leader(facet)];
  }

  void add_neighbours(Index fan, std::vector<Index>& fans) {
    for (const Index corner : corners_of_[fan]) {
      for (int i = 0; i < 3; ++i) fans.push_back(fans_.leader(corner - corner % 3 + i));
    }
    std::ranges::sort(fans);
    fans.erase(std::unique(fans.begin(), fans.end()), fans.end());
  }

  /// From the vertices within two facets of it, on its patch.
  const Point& normal_of(Index fan) {
    Point& normal = fan_normals_[fan];
    if (normal != Point{}) return normal;
    for (const Index corner : corners_of_[fan]) normal += normals_[corner / 3];
    std::vector<Index> ring;
    add_neighbours(fan, ring);
    for (const Index near : std::vector(ring)) add_neighbours(near, ring);
    std::vector<Point> offsets;
    for (const Index other : ring) {
      const Point offset = points_[vertex_of_[other]] - points_[vertex_of_[fan]];
      if (offset != Point{}) offsets.push_back(offset);
    }
    return normal = fitted_normal(offsets, fitted_normal(offsets, unit(normal)));
  }

  const std::vector<Point>& points_;
  const std::vector<Facet>& facets_;
  std::vector<Point> normals_;
  std::vector<bool> is_flat_;
  std::vector<Index> vertex_of_;
  DisjointSets fans_;
  Graph corners_of_;
  std::vector<Point> fan_normals_;
};

std::vector<Edge> boundary_edges(const Mesh& mesh, const std::vector<Facet>& facets) {
  std::vector<Edge> edges;
  std::unordered_map<Index, Index> edge_of_node;
  for (Index f = 0; f < count(facets); ++f) {
    const std::span<const Index> nodes = mesh.cell(facets[f].cell);
    const std::vector<int> locals = nodes_on_side(mesh, facets[f].side);
    const auto corner = [&](int vertex) {
      return 3 * f + static_cast<Index>(std::ranges::find(locals, vertex) - locals.begin());
    };
    for (const int local : std::span(locals).subspan(mesh.dimension)) {
      auto [a, b] = simplex::ends(mesh.dimension, local);
      if (nodes[a] > nodes[b]) std::swap(a, b);
      const auto [entry, is_new] = edge_of_node.try_emplace(nodes[local], count(edges));
      if (is_new) edges.push_back({{nodes[a], nodes[b]}, nodes[local], mesh.dimension == 2 ? facets[f].group : 0});
      edges[entry->second].corners.push_back({corner(a), corner(b)});
    }
  }
  return edges;
}

}  // namespace

bool round_boundary(Mesh& mesh) {
  std::vector<Facet> facets = mesh.facets;
  const auto is_same_side = [](const Facet& a, const Facet& b) { return a.cell == b.cell && a.side == b.side; };
  facets.erase(std::unique(facets.begin(), facets.end(), is_same_side), facets.end());
  const std::vector<Edge> edges = boundary_edges(mesh, facets);
  std::optional<Patches> patches;
  if (mesh.dimension == 3) patches.emplace(mesh, facets, edges);
  const auto is_line = [&](const Edge& edge) { return !patches || patches->is_line(edge); };
  std::vector<const Edge*> on_lines;
  for (const Edge& edge : edges) {
    if (is_line(edge)) on_lines.push_back(&edge);
  }
  const Lines lines(mesh.points, on_lines);

  bool has_moved = false;
  for (const Edge& edge : edges) {
    const Point bulge = patches && !is_line(edge) ? patches->bulge(edge) : lines.bulge(edge);
    const double length = norm(mesh.points[edge.ends[1]] - mesh.points[edge.ends[0]]);
    if (!(8 * norm(bulge) > straight_turn * length)) continue;
    mesh.points[edge.node] += bulge;
    has_moved = true;
  }
  return has_moved;
}

}  // namespace tetflow
