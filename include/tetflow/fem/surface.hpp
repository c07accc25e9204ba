#pragma once

#include <unordered_map>

#include "tetflow/fem/field_point.hpp"
#include "tetflow/fem/mixed_field.hpp"
#include "tetflow/mesh/geometry.hpp"
#include "tetflow/mesh/quadrature.hpp"

namespace tetflow {

/// A quadrature point of a surface.
struct SurfacePoint : CellPoint {
  Index cell;
  Point normal;
  double area;
  int side = 0;  // of its cell, if it lies on one
};

inline Quadrature surface_quadrature(const Mesh& mesh, int side) {
  return side_quadrature(mesh.dimension, side, mesh.order == 1 ? 2 : 5);
}

std::vector<SurfacePoint> surface_points(const Mesh& mesh, const Facet& facet);
std::vector<SurfacePoint> surface_points(const Mesh& mesh, const std::vector<Facet>& facets);

/// Where a wall function takes the flow for a point of a facet: on the way to the opposite vertex.
struct MatchingPoint {
  MatchingPoint(const Mesh& mesh, const SurfacePoint& point);

  Vec<double, simplex::most_nodes> shape{};
  double height;
};

/// The fields at any point of a cell, padded to three dimensions. It has no rate or Laplacian.
FieldPoint<double, 3> field_at(const Space& space, std::span<const double> field, Index cell, const CellPoint& point);

/// A part of the boundary, or a cut through the fluid, with the integrals of each node's shape function over this
/// rank's share of it.
class Surface {
 public:
  struct Weight {
    Index node;
    double area;
    Point normal;  // ∫ φ n
  };

  /// A facet that is in several of the groups counts once.
  Surface(const Space& space, const std::vector<int>& groups);

  /// A cut, which has no facets.
  Surface(const std::vector<SurfacePoint>& points, const Space& space);

  /// This rank's share of ∫ u·n, and of the integral of the scalar.
  [[nodiscard]] double local_flux(std::span<const double> field) const;
  [[nodiscard]] double local_integral(std::span<const double> field) const;

  /// Collective: 1 at every node of the surface, also where its facets are on other ranks, and 0 elsewhere.
  [[nodiscard]] std::vector<int> marks() const;

  /// Collective: the unit normal at every node of the surface, and zero elsewhere.
  [[nodiscard]] std::vector<Point> nodal_normals() const;

  std::vector<Facet> facets;
  std::vector<Weight> weights;
  double area = 0;  // over all ranks

 private:
  void add(const SurfacePoint& point, const std::vector<int>& locals, std::unordered_map<Index, Index>& weight_of_node);
  void sum_area();

  const Space* space_;
};

/// Collective: at each node of a wall, the mean height of the first nodes off it; and zero at the other nodes.
std::vector<double> wall_spacings(const Space& space, const Surface& wall);

}  // namespace tetflow
