#include "tetflow/mesh/split.hpp"

#include <unordered_map>

#include "tetflow/mesh/geometry.hpp"
#include "tetflow/mesh/periodic_faces.hpp"

namespace tetflow {
namespace {

/// The corners of a simplex, as corners of the element that it is part of.
using Piece = std::array<int, 4>;

/// Stands for a new point in the middle of a cell.
constexpr int centre = shape::most_corners;

/// A piece with less of its cell's volume is flat but for rounding.
constexpr double least_share = 1e-9;

/// One element on its way to simplices.
struct Element {
  const std::vector<Point>& points;
  const Shape& kind;
  std::span<const Index> nodes;

  [[nodiscard]] Point position(int corner) const {
    return corner == centre ? mean_position(points, nodes.first(kind.corners)) : points[nodes[corner]];
  }

  [[nodiscard]] double volume(const Piece& piece) const {
    const auto edge = [&](int i) {
      return i < kind.dimension ? position(piece[i + 1]) - position(piece[0]) : Point{0, 0, 1};
    };
    return determinant(make_vec<3>(edge));
  }

  /// Whether the pieces all turn one way, so that none overlap.
  [[nodiscard]] bool is_filled_by(const std::vector<Piece>& pieces) const {
    double total = 0;
    for (const Piece& piece : pieces) total += volume(piece);
    return std::ranges::all_of(pieces, [&](const Piece& piece) { return volume(piece) / total > least_share; });
  }

  /// The node in the middle of an edge of a quadratic element, if these two points are the ends of one.
  [[nodiscard]] std::optional<Index> node_between(Index a, Index b) const {
    for (int edge = 0; edge < count(kind.edges); ++edge) {
      const auto [first, second] = kind.edges[edge];
      if (std::minmax(nodes[first], nodes[second]) == std::minmax(a, b)) return nodes[kind.corners + edge];
    }
    return std::nullopt;
  }

  /// How far from the middle of the straight line between two corners the node between them lies.
  [[nodiscard]] Point bulge(int a, int b) const {
    if (a == centre || b == centre || nodes[a] == nodes[b]) return {};
    if (const auto node = node_between(nodes[a], nodes[b])) return points[*node] - 0.5 * (position(a) + position(b));
    if (kind.dimension == 2) return bulge_across({a, (a + 1) % 4, b, (b + 1) % 4});
    for (const std::vector<int>& side : kind.sides) {
      const auto first = std::ranges::find(side, a) - side.begin();
      if (side.size() == 4 && first < 4 && side[(first + 2) % 4] == b)
        return bulge_across({a, side[(first + 1) % 4], b, side[(first + 3) % 4]});
    }
    return bulge_through(a, b);
  }

 private:
  /// Of the diagonal from a quadrangle's first corner. It ends on the serendipity surface, and is straight if the
  /// quadrangle is flat and has straight edges.
  [[nodiscard]] Point bulge_across(const std::array<int, 4>& turn) const {
    const Point normal = cross(position(turn[2]) - position(turn[0]), position(turn[3]) - position(turn[1]));
    const Point warp = 0.25 * (position(turn[1]) + position(turn[3]) - position(turn[0]) - position(turn[2]));
    const Point lift = dot(normal, normal) > 0 ? (dot(warp, normal) / dot(normal, normal)) * normal : Point{};
    return lift + bulge_within(turn);
  }

  [[nodiscard]] Point bulge_within(const std::array<int, 4>& turn) const {
    return 0.5 * sum_over<4>([&](int i) { return bulge(turn[i], turn[(i + 1) % 4]); });
  }

  /// Of a hexahedron's long diagonal. It lies between the two faces that are closest together, and so bends with them.
  [[nodiscard]] Point bulge_through(int a, int b) const {
    constexpr int opposite[] = {6, 7, 4, 5, 2, 3, 0, 1};
    int next = a;
    double shortest = HUGE_VAL;
    for (const auto [first, second] : kind.edges) {
      if (first != a && second != a) continue;
      const int other = first + second - a;
      const Point own = position(other) - position(a);
      constexpr double tie_breaker = 1e-6;
      const double length = norm(own) + norm(position(opposite[other]) - position(b)) +
                            tie_breaker * std::abs(dot(own, oblique_direction));
      if (length < shortest) std::tie(shortest, next) = std::pair(length, other);
    }
    return bulge_within({a, next, b, opposite[next]});
  }
};

class Splitter {
 public:
  Splitter(RawMesh& raw, std::vector<Index> ranks) : raw_(raw), dimension_(raw.dimension()), ranks_(std::move(ranks)) {}

  void split(int kind) {
    const RawMesh::Elements elements = std::exchange(raw_.elements[kind], {});
    const Shape& its_shape = shape_of(kind);
    RawMesh::Elements& simplices = raw_.elements[its_shape.dimension];
    const bool are_cells = its_shape.dimension == dimension_;
    const int nodes_each =
        simplex::node_count(its_shape.dimension, are_cells && elements.nodes_each > its_shape.corners ? 2 : 1);
    if (elements.size() == 0) return;
    if (!are_cells) keep_corners(simplices);
    if (simplices.size() > 0 && simplices.nodes_each != nodes_each)
      throw input_error("{}: the mesh mixes cells of first and second order. Mesh it again with one order.",
                        raw_.source);
    const GlobalId most = simplices.size() + GlobalId{elements.size()} * (its_shape.corners - 2);
    if (most > mesh_limits::cells)
      throw input_error("{}: it splits into more than {} cells, the limit. Read a coarser mesh.", raw_.source,
                        mesh_limits::cells);
    simplices.nodes.reserve(at(most, nodes_each));
    simplices.label.reserve(most);
    for (Index i = 0; i < elements.size(); ++i) {
      const Element element{raw_.points, its_shape, elements[i]};
      find_pieces(element);
      for (const Piece& piece : pieces_)
        simplices.add(std::span(nodes_of(element, piece, nodes_each).data(), nodes_each), elements.label[i]);
    }
  }

 private:
  static void keep_corners(RawMesh::Elements& triangles) {
    if (triangles.nodes_each <= 3) return;
    const RawMesh::Elements given = std::exchange(triangles, {});
    for (Index i = 0; i < given.size(); ++i) triangles.add(given[i].first(3), given.label[i]);
  }

  /// Adds a fan from a polygon's corner `first`, as the bases of cones if there is an `apex`. Pieces of a collapsed
  /// element, which has a point twice, are left out.
  void add_fan(const Element& element, const std::vector<int>& polygon, int first, std::optional<int> apex) {
    const int size = count(polygon);
    for (int i = 1; i + 1 < size; ++i) {
      const Piece piece{polygon[first], polygon[(first + i) % size], polygon[(first + i + 1) % size], apex.value_or(0)};
      const auto point = [&](int corner) { return element.nodes[piece[corner]]; };
      if (point(0) != point(1) && point(1) != point(2) && point(0) != point(2)) pieces_.push_back(piece);
    }
  }

  [[nodiscard]] int first_of(const Element& element, const std::vector<int>& corners) const {
    const auto first = std::ranges::min_element(corners, {}, [&](int corner) { return ranks_[element.nodes[corner]]; });
    return static_cast<int>(first - corners.begin());
  }

  void cut_from(const Element& element, int apex) {
    pieces_.clear();
    for (const std::vector<int>& side : element.kind.sides) {
      const auto is_apex = [&](int corner) { return apex != centre && element.nodes[corner] == element.nodes[apex]; };
      if (std::ranges::none_of(side, is_apex)) add_fan(element, side, first_of(element, side), apex);
    }
  }

  /// In a plane the neighbours do not mind, so the shorter diagonal is taken, unless it lies outside.
  void cut_in_plane(const Element& element) {
    constexpr double tie_breaker = 1e-4;
    const auto length = [&](int first) {
      const Point diagonal = element.position(first + 2) - element.position(first);
      return norm(diagonal) - tie_breaker * std::abs(dot(diagonal, oblique_direction));
    };
    const int shorter = length(0) < length(1) ? 0 : 1;
    for (const int first : {shorter, 1 - shorter}) {
      pieces_.clear();
      add_fan(element, quadrangle_, first, std::nullopt);
      if (element.is_filled_by(pieces_)) return;
    }
  }

  /// Cones from the first corner fill any convex cell, and cut each face from its own first corner, as the neighbour
  /// does. A cell that is too warped for that gets a point in its middle.
  void find_pieces(const Element& element) {
    if (dimension_ == 2) return cut_in_plane(element);
    if (element.kind.dimension == 2) {
      pieces_.clear();
      return add_fan(element, quadrangle_, first_of(element, quadrangle_), std::nullopt);
    }
    const auto corners = element.nodes.first(element.kind.corners);
    cut_from(element,
             static_cast<int>(std::ranges::min_element(corners, {}, [&](Index point) { return ranks_[point]; }) -
                              corners.begin()));
    if (!element.is_filled_by(pieces_)) cut_from(element, centre);
  }

  Index new_point(const Point& position) {
    raw_.points.push_back(position);
    return count(raw_.points) - 1;
  }

  /// A file may hold a cell once for each of its groups.
  Index centre_of(const Element& element) {
    std::vector<Index> corners(element.nodes.begin(), element.nodes.begin() + element.kind.corners);
    std::ranges::sort(corners);
    const auto [entry, is_new] = centres_.try_emplace(corners);
    if (is_new) entry->second = new_point(element.position(centre));
    return entry->second;
  }

  std::array<Index, simplex::most_nodes> nodes_of(const Element& element, const Piece& piece, int nodes_each) {
    const int dimension = element.kind.dimension;
    std::array<Index, simplex::most_nodes> nodes{};
    for (int i = 0; i <= dimension; ++i) nodes[i] = piece[i] == centre ? centre_of(element) : element.nodes[piece[i]];
    for (int node = dimension + 1; node < nodes_each; ++node) {
      const auto [a, b] = simplex::ends(dimension, node);
      if (const std::optional<Index> given = element.node_between(nodes[a], nodes[b])) {
        nodes[node] = *given;
        continue;
      }
      const auto [entry, is_new] = diagonals_.try_emplace(edge_key(nodes[a], nodes[b]));
      if (is_new)
        entry->second =
            new_point(0.5 * (raw_.points[nodes[a]] + raw_.points[nodes[b]]) + element.bulge(piece[a], piece[b]));
      nodes[node] = entry->second;
    }
    return nodes;
  }

  RawMesh& raw_;
  int dimension_;
  std::vector<Index> ranks_;
  const std::vector<int> quadrangle_{0, 1, 2, 3};
  std::vector<Piece> pieces_;
  std::unordered_map<std::uint64_t, Index> diagonals_;
  std::map<std::vector<Index>, Index> centres_;
};

}  // namespace

void split_into_simplices(RawMesh& raw, const std::vector<std::array<std::string, 2>>& periodic) {
  constexpr int kinds[] = {shape::hexahedron, shape::prism, shape::pyramid, shape::quadrangle};
  if (std::ranges::all_of(kinds, [&](int kind) { return raw.elements[kind].size() == 0; })) return;
  Splitter splitter(raw, raw.dimension() == 3 ? splitting_ranks(raw, periodic) : std::vector<Index>{});
  for (const int kind : kinds) splitter.split(kind);
}

}  // namespace tetflow
