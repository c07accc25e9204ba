#include "tetflow/post/section.hpp"

#include "tetflow/common/disjoint_sets.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/mesh/locate.hpp"
#include "tetflow/mesh/quadrature.hpp"

namespace tetflow {
namespace {

using simplex::Barycentric;

/// Where a plane cuts one cell. In a curved cell it bends with the cell, so that the pieces still join.
struct Piece {
  Index cell;
  Vec<double, 4> heights;                 // of the vertices above the plane
  std::vector<std::array<int, 2>> edges;  // that it cuts, in turn: the vertex below, and the one above

  [[nodiscard]] Barycentric corner(int i) const {
    const auto [below, above] = edges[i];
    const double share = heights[below] / (heights[below] - heights[above]);
    return along<4>(below, 1 - share) + along<4>(above, share);
  }
};

/// A vertex in the plane counts as above it, or as below, so that a facet in the plane is met once.
std::vector<Piece> cut_cells(const Mesh& mesh, const Point& point, const Point& normal, bool level_is_above) {
  const double rounding = 1e-9 * BoundingBox::around(mesh.points).over_ranks().diagonal();
  std::vector<Piece> pieces;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    Piece piece{cell};
    std::array<bool, 4> is_above{};
    for (int vertex = 0; vertex <= mesh.dimension; ++vertex) {
      const double height = dot(mesh.point(cell, vertex) - point, normal);
      piece.heights[vertex] = std::abs(height) > rounding ? height : 0;
      is_above[vertex] = piece.heights[vertex] == 0 ? level_is_above : height > 0;
    }
    for (int below = 0; below <= mesh.dimension; ++below) {
      for (int above = 0; above <= mesh.dimension; ++above) {
        if (!is_above[below] && is_above[above]) piece.edges.push_back({below, above});
      }
    }
    if (piece.edges.size() == 4) std::swap(piece.edges[2], piece.edges[3]);
    if (!piece.edges.empty()) pieces.push_back(std::move(piece));
  }
  return pieces;
}

Point straight_position(const Mesh& mesh, Index cell, const Barycentric& at) {
  Point position{};
  for (int vertex = 0; vertex <= mesh.dimension; ++vertex) position += at[vertex] * mesh.point(cell, vertex);
  return position;
}

void add_points(const Mesh& mesh, const Piece& piece, std::vector<SurfacePoint>& points) {
  const int dimension = mesh.dimension;
  const double volume = straight_volume(mesh.points, mesh.cell(piece.cell), dimension);
  for (int second = 1; second + dimension - 2 < count(piece.edges); ++second) {
    const Barycentric corners[] = {piece.corner(0), piece.corner(second), piece.corner(second + dimension - 2)};
    const auto edge = [&](int i) {
      return straight_position(mesh, piece.cell, corners[i]) - straight_position(mesh, piece.cell, corners[0]);
    };
    const double area = dimension == 2 ? norm(edge(1)) : norm(cross(edge(1), edge(2))) / 2;
    if (area == 0) continue;
    for (const auto& sample : side_quadrature(dimension, dimension)) {
      const CellPoint point(mesh, piece.cell, sum_over<3>([&](int i) { return sample.position[i] * corners[i]; }));
      // Nanson's formula, from the straight cell to the curved one.
      const Point vector =
          (sample.weight * area * point.volume / volume) * (transpose(point.barycentric_gradient) * piece.heights);
      points.push_back({point, piece.cell, unit(vector), norm(vector)});
    }
  }
}

/// How far outside the cell a point lies, in heights of the cell.
double distance_in_cells(const Mesh& mesh, Index cell, const Point& point) {
  const double volume = straight_volume(mesh.points, mesh.cell(cell), mesh.dimension);
  double farthest = -HUGE_VAL;
  for (int side = 0; side <= mesh.dimension; ++side) {
    const Point offset = point - mesh.point(cell, (side + 1) % (mesh.dimension + 1));
    farthest = std::max(farthest, dot(side_area_vector(mesh, cell, side), offset) / (mesh.dimension * volume));
  }
  return farthest;
}

/// What rank 0 needs of a piece to join it to the others.
struct Link {
  std::array<std::array<GlobalId, 2>, 4> edges;
  double distance;
};

/// Whether each piece is joined to the one at the point. None is, if that is too far away.
std::vector<int> joined_to_nearest(const std::vector<Link>& links) {
  std::vector<int> is_joined(links.size());
  const auto nearest = std::ranges::min_element(links, {}, &Link::distance);
  constexpr double reach = 0.5;  // a point near a curved wall may lie outside the straight cells
  if (nearest == links.end() || nearest->distance > reach) return is_joined;
  DisjointSets cuts(count(links));
  std::map<std::array<GlobalId, 2>, Index> first_at_edge;
  for (Index i = 0; i < count(links); ++i) {
    for (const auto& edge : links[i].edges) cuts.join(i, first_at_edge.try_emplace(edge, i).first->second);
  }
  for (Index i = 0; i < count(links); ++i)
    is_joined[i] = cuts.leader(i) == cuts.leader(static_cast<Index>(nearest - links.begin())) ? 1 : 0;
  return is_joined;
}

std::vector<SurfacePoint> plane_points(const Space& space, const Point& point, const Point& normal,
                                       bool level_is_above) {
  const Mesh& mesh = space.mesh;
  const std::vector<Piece> pieces = cut_cells(mesh, point, normal, level_is_above);
  std::vector<Link> links;
  for (const Piece& piece : pieces) {
    Link& link = links.emplace_back(Link{.distance = distance_in_cells(mesh, piece.cell, point)});
    for (int i = 0; i < count(link.edges); ++i) {
      const auto [below, above] = piece.edges[i % piece.edges.size()];
      link.edges[i] = {space.ids[space.node(piece.cell, below)], space.ids[space.node(piece.cell, above)]};
    }
  }
  std::vector<int> is_joined = joined_to_nearest(mpi::gather(links));
  mpi::broadcast(is_joined);
  const GlobalId first = mpi::sum_below(count(pieces));
  std::vector<SurfacePoint> points;
  for (Index i = 0; i < count(pieces); ++i) {
    if (is_joined[first + i] != 0) add_points(mesh, pieces[i], points);
  }
  return points;
}

std::vector<SurfacePoint> group_points(const Mesh& mesh, const SectionSettings& section) {
  const int group = find_group(mesh, section.name, section.place);
  if (mesh.groups[group].interior_facets == 0) {
    throw input_error(
        "{}: the group '{}' has no facets inside the fluid. Name one that has, or give a point and a normal.",
        section.place, section.name);
  }
  std::vector<SurfacePoint> points;
  for (const Facet& facet : mesh.interior_facets) {
    if (facet.group == group) std::ranges::copy(surface_points(mesh, facet), std::back_inserter(points));
  }
  double facing = 0;
  for (const SurfacePoint& point : points) facing += point.area * dot(point.normal, section.normal);
  if (mpi::sum(facing) < 0) {
    for (SurfacePoint& point : points) point.normal = -point.normal;
  }
  return points;
}

}  // namespace

std::vector<SurfacePoint> section_points(const Space& space, const SectionSettings& section) {
  if (!section.point) return group_points(space.mesh, section);
  // The second try finds a plane that is the boundary, with the fluid above it.
  const bool is_inside = Locator(space.mesh).claim({*section.point}).front().found;
  for (const bool level_is_above : {true, false}) {
    if (!is_inside) break;
    std::vector<SurfacePoint> points = plane_points(space, *section.point, section.normal, level_is_above);
    if (mpi::any(!points.empty())) return points;
  }
  throw input_error("{}: the point {} is outside the fluid, or its plane only touches it. Move it inside.",
                    section.place, describe(*section.point, space.dimension));
}

}  // namespace tetflow
