#include "tetflow/flow/boundary/slip.hpp"

#include "tetflow/mesh/quadrature.hpp"

namespace tetflow {
namespace {

using Tensor = Matrix<double, 3>;

/// What the facets around a node say of the wall's direction there.
struct Normals {
  Tensor spread{};  // Σ n ⊗ n, weighted by each facet's angle at the node, so that the facets' sizes do not matter
  Point mean{};     // Σ n, weighted alike
  Point flux{};     // ∫ φ n
};

/// The eigenvector of the largest eigenvalue of a positive semi-definite tensor, by repeated squaring.
Point leading_direction(Tensor tensor) {
  for (int i = 0; i < 40; ++i) tensor = (1 / dot(tensor, tensor)) * (tensor * tensor);
  int longest = 0;
  for (int i = 1; i < 3; ++i) longest = tensor[i][i] > tensor[longest][longest] ? i : longest;
  return unit(tensor[longest]);
}

double angle_at(const Mesh& mesh, const Facet& facet, int node) {
  if (mesh.dimension == 2 || node > mesh.dimension) return 1;
  std::vector<Point> edges;
  for (int vertex = 0; vertex < 4; ++vertex) {
    if (vertex != node && vertex != facet.side)
      edges.push_back(mesh.point(facet.cell, vertex) - mesh.point(facet.cell, node));
  }
  return std::atan2(norm(cross(edges[0], edges[1])), dot(edges[0], edges[1]));
}

Tensor free_directions(const Normals& normals, bool flux_gives_the_normal) {
  // Two facets at an angle θ give eigenvalues in the ratio tan²(θ/2). This one lies between a decagon and an octagon.
  constexpr double edge_ratio = 0.13;
  const Tensor identity = isotropic<3>(1.0);
  const Point first = leading_direction(normals.spread);
  const double largest = dot(first, normals.spread * first);
  const Tensor rest = normals.spread - largest * outer(first, first);
  // With ∫ φ n as the normal, no mass passes the wall.
  const Point& outward = flux_gives_the_normal ? normals.flux : normals.mean;
  const Point normal = norm(normals.mean) > 1e-6 * largest ? unit(outward) : first;
  if (trace(rest) < 1e-8 * largest) return identity - outer(normal, normal);
  const Point second = leading_direction(rest);
  const double middle = dot(second, rest * second);
  if (middle < edge_ratio * largest) return identity - outer(normal, normal);
  if (trace(rest) - middle > 0.5 * edge_ratio * largest) return {};
  const Point along_edge = cross(first, second);
  const Point tangent = unit(along_edge - dot(along_edge, normal) * normal);
  return outer(tangent, tangent);
}

}  // namespace

std::vector<SlipNode> slip_nodes(const Space& space, const Surface& walls) {
  if (walls.area == 0) return {};
  const Mesh& mesh = space.mesh;
  std::vector<Normals> normals(space.size());
  for (const Facet& facet : walls.facets) {
    for (int local = 0; local < mesh.nodes_per_cell(); ++local) {
      if (!simplex::is_on_side(mesh.dimension, local, facet.side)) continue;
      const CellPoint point(mesh, facet.cell, simplex::node_position(mesh.dimension, local));
      const Point normal = space.to_node(facet.cell, local, unit(point.area_vector(facet.side)));
      const double angle = angle_at(mesh, facet, local);
      normals[space.node(facet.cell, local)].spread += angle * outer(normal, normal);
      normals[space.node(facet.cell, local)].mean += angle * normal;
    }
  }
  for (const Surface::Weight& weight : walls.weights) normals[weight.node].flux = weight.normal;
  space.layout().combine(reinterpret_cast<double*>(normals.data()), sizeof(Normals) / sizeof(double));

  std::vector<SlipNode> nodes;
  for (Index node = 0; node < space.size(); ++node) {
    if (trace(normals[node].spread) == 0) continue;
    // The shape function of a quadratic triangle's vertex has no mean, so its ∫ φ n is all but zero.
    const bool has_flux = mesh.dimension == 2 || mesh.order == 1 || !space.is_vertex(node);
    nodes.push_back({node, free_directions(normals[node], has_flux)});
  }
  return nodes;
}

}  // namespace tetflow
