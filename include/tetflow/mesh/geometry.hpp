#pragma once

#include "tetflow/mesh/mesh.hpp"

namespace tetflow {

/// A cell's map and shape functions at one point. This serves facets, probes and checks; the loops over all
/// cells use the SIMD form in fem/cell_batch.hpp.
struct CellPoint {
  CellPoint(const Mesh& mesh, Index cell, const simplex::Barycentric& at);

  /// The outward normal of a side, times the area that the side would have if it were flat and like this point.
  [[nodiscard]] Point area_vector(int side) const { return -(dimension * volume) * barycentric_gradient[side]; }

  int dimension;
  int nodes;
  simplex::Barycentric barycentric;
  Point position{};
  double volume;  // of the straight cell with this point's Jacobian; negative where the cell is inside out
  Vec<Point, 4> barycentric_gradient{};
  Vec<double, simplex::most_nodes> shape{};
  Vec<Point, simplex::most_nodes> gradient{};
};

/// The signed volume of the straight cell through these vertices.
double straight_volume(const std::vector<Point>& points, std::span<const Index> vertices, int dimension);

Point cell_centre(const Mesh& mesh, Index cell);
Point facet_centre(const Mesh& mesh, const Facet& facet);
double longest_edge(const Mesh& mesh, Index cell);
bool is_curved(const Mesh& mesh, Index cell);

/// Whether part of a curved cell is inside out.
bool is_tangled(const Mesh& mesh, Index cell);

/// The outward normal times the area, of the flat side through the vertices.
Point side_area_vector(const Mesh& mesh, Index cell, int side);

/// 1 for a regular simplex, and near 0 for a flat or needle-like one.
double cell_quality(const Mesh& mesh, Index cell);

/// The control point of a node between these ends. A curved cell or facet lies within those of its nodes.
inline Point bezier_point(const Point& node, const Point& a, const Point& b) { return 2.0 * node - 0.5 * (a + b); }

struct BoundingBox {
  Point lower{{1e300, 1e300, 1e300}};
  Point upper{{-1e300, -1e300, -1e300}};

  static BoundingBox around(std::span<const Point> points);
  void include(const Point& point);
  void include(const BoundingBox& other);
  [[nodiscard]] double distance(const Point& point) const;
  [[nodiscard]] bool is_within(double reach, const BoundingBox& other) const;
  [[nodiscard]] double diagonal() const { return norm(upper - lower); }

  /// Collective: the box around those of all ranks.
  [[nodiscard]] BoundingBox over_ranks() const;
};

}  // namespace tetflow
