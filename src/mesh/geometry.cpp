#include "tetflow/mesh/geometry.hpp"

#include <algorithm>

#include "tetflow/runtime/mpi.hpp"

namespace tetflow {
namespace {

Point edge_vector(const Mesh& mesh, Index cell, int edge) {
  return mesh.point(cell, simplex::edges[edge][1]) - mesh.point(cell, simplex::edges[edge][0]);
}

}  // namespace

CellPoint::CellPoint(const Mesh& mesh, Index cell, const simplex::Barycentric& at)
    : dimension(mesh.dimension), nodes(mesh.nodes_per_cell()), barycentric(at) {
  const std::span<const Index> points = mesh.cell(cell);
  const Point& origin = mesh.points[points[0]];
  double slope[simplex::most_nodes][2];  // by the coordinates of the node's two ends
  Vec<Point, 4> derivative{};
  for (int node = 0; node < nodes; ++node) {
    const auto [a, b] = simplex::ends(dimension, node);
    shape[node] = simplex::shape(dimension, mesh.order, node, at);
    slope[node][0] = simplex::shape_slope(dimension, mesh.order, node, a, at);
    slope[node][1] = a == b ? 0 : simplex::shape_slope(dimension, mesh.order, node, b, at);
    const Point offset = mesh.points[points[node]] - origin;
    position += shape[node] * offset;
    derivative[a] += slope[node][0] * offset;
    derivative[b] += slope[node][1] * offset;
  }
  position += origin;

  const Matrix<double, 3> tangents = make_vec<3>([&](int axis) {
    return axis < dimension ? derivative[axis + 1] - derivative[0] : Point{0, 0, 1};
  });
  const double jacobian = determinant(tangents);
  volume = jacobian * simplex::volume(dimension);
  const Matrix<double, 3> inverse = (1 / jacobian) * cofactors(tangents);
  for (int axis = 0; axis < dimension; ++axis) {
    barycentric_gradient[axis + 1] = inverse[axis];
    barycentric_gradient[0] += -inverse[axis];
  }
  for (int node = 0; node < nodes; ++node) {
    const auto [a, b] = simplex::ends(dimension, node);
    gradient[node] = slope[node][0] * barycentric_gradient[a] + slope[node][1] * barycentric_gradient[b];
  }
}

double straight_volume(const std::vector<Point>& points, std::span<const Index> vertices, int dimension) {
  const auto edge = [&](int axis) {
    return axis < dimension ? points[vertices[axis + 1]] - points[vertices[0]] : Point{0, 0, 1};
  };
  return determinant(make_vec<3>(edge)) * simplex::volume(dimension);
}

Point cell_centre(const Mesh& mesh, Index cell) {
  Point sum{};
  for (int vertex = 0; vertex <= mesh.dimension; ++vertex) sum += mesh.point(cell, vertex);
  return (1.0 / (mesh.dimension + 1)) * sum;
}

Point facet_centre(const Mesh& mesh, const Facet& facet) {
  return (1.0 / mesh.dimension) *
         ((mesh.dimension + 1.0) * cell_centre(mesh, facet.cell) - mesh.point(facet.cell, facet.side));
}

double longest_edge(const Mesh& mesh, Index cell) {
  double longest = 0;
  for (int edge = 0; edge < simplex::edge_count(mesh.dimension); ++edge) {
    const Point along = edge_vector(mesh, cell, edge);
    longest = std::max(longest, dot(along, along));
  }
  return std::sqrt(longest);
}

bool is_curved(const Mesh& mesh, Index cell) {
  for (int node = mesh.dimension + 1; node < mesh.nodes_per_cell(); ++node) {
    const auto [a, b] = simplex::ends(mesh.dimension, node);
    const Point bulge = mesh.point(cell, node) - 0.5 * (mesh.point(cell, a) + mesh.point(cell, b));
    // Gmsh places the nodes of straight edges to about 1e-12 of the model's size.
    if (norm(bulge) > 1e-9 * norm(mesh.point(cell, b) - mesh.point(cell, a))) return true;
  }
  return false;
}

bool is_tangled(const Mesh& mesh, Index cell) {
  if (!is_curved(mesh, cell)) return false;
  // The nodes, drawn a little inward, surround every quadrature point.
  for (int node = 0; node < mesh.nodes_per_cell(); ++node) {
    const auto near_node = 0.85 * simplex::node_position(mesh.dimension, node) + 0.15 * simplex::centre(mesh.dimension);
    if (!(CellPoint(mesh, cell, near_node).volume > 0)) return true;
  }
  return false;
}

Point side_area_vector(const Mesh& mesh, Index cell, int side) {
  const auto corner = [&](int k) { return mesh.point(cell, (side + k) % (mesh.dimension + 1)); };
  const Point area = cross(corner(2) - corner(1), mesh.dimension == 3 ? 0.5 * (corner(3) - corner(1)) : Point{0, 0, 1});
  return dot(area, corner(1) - corner(0)) > 0 ? area : -area;
}

double cell_quality(const Mesh& mesh, Index cell) {
  const int edges = simplex::edge_count(mesh.dimension);
  double mean_square = 0;
  for (int edge = 0; edge < edges; ++edge) {
    const Point along = edge_vector(mesh, cell, edge);
    mean_square += dot(along, along) / edges;
  }
  const double regular =
      mesh.dimension == 3 ? mean_square * std::sqrt(mean_square / 72) : mean_square * std::sqrt(3.0) / 4;
  return straight_volume(mesh.points, mesh.cell(cell), mesh.dimension) / regular;
}

BoundingBox BoundingBox::around(std::span<const Point> points) {
  BoundingBox box;
  for (const Point& point : points) box.include(point);
  return box;
}

void BoundingBox::include(const Point& point) { include({point, point}); }

void BoundingBox::include(const BoundingBox& other) {
  for (int axis = 0; axis < 3; ++axis) {
    lower[axis] = std::min(lower[axis], other.lower[axis]);
    upper[axis] = std::max(upper[axis], other.upper[axis]);
  }
}

double BoundingBox::distance(const Point& point) const {
  return norm(make_vec<3>([&](int i) { return std::max({lower[i] - point[i], point[i] - upper[i], 0.0}); }));
}

bool BoundingBox::is_within(double reach, const BoundingBox& other) const {
  const auto gap = [&](int i) { return std::max({lower[i] - other.upper[i], other.lower[i] - upper[i], 0.0}); };
  return norm(make_vec<3>(gap)) <= reach;
}

BoundingBox BoundingBox::over_ranks() const {
  BoundingBox all = *this;
  mpi::reduce_each<double>(all.lower.entries, MPI_MIN);
  mpi::reduce_each<double>(all.upper.entries, MPI_MAX);
  return all;
}

}  // namespace tetflow
