#include "tetflow/mesh/facet_tree.hpp"

#include <algorithm>
#include <limits>

namespace tetflow {
namespace {

using simplex::Barycentric;
using Corners = Vec<Point, 3>;

Point position_in(const Corners& corners, const Barycentric& place) { return transpose(corners) * head<3>(place); }

Barycentric nearest_on_edge(const Corners& corners, int a, int b, const Point& point) {
  const Point edge = corners[b] - corners[a];
  const double share = std::clamp(dot(point - corners[a], edge) / dot(edge, edge), 0.0, 1.0);
  return along<4>(a, 1 - share) + along<4>(b, share);
}

Barycentric nearest_on_flat(int dimension, const Corners& corners, const Point& point) {
  if (dimension == 1) return nearest_on_edge(corners, 0, 1, point);
  const Point normal = cross(corners[1] - corners[0], corners[2] - corners[0]);
  const Barycentric inside = make_vec<4>([&](int v) {
    const Point& next = corners[(v + 1) % 3];
    return v == 3 ? 0 : dot(normal, cross(corners[(v + 2) % 3] - next, point - next)) / dot(normal, normal);
  });
  Barycentric nearest = inside;
  double least = std::numeric_limits<double>::max();
  for (int v = 0; v < 3; ++v) {
    if (inside[v] >= 0) continue;
    const Barycentric place = nearest_on_edge(corners, (v + 1) % 3, (v + 2) % 3, point);
    if (const double distance = norm(position_in(corners, place) - point); distance < least) {
      least = distance;
      nearest = place;
    }
  }
  return nearest;
}

std::vector<BoundingBox> boxes_of(const std::vector<LooseFacet>& facets) {
  std::vector<BoundingBox> boxes(facets.size());
  std::ranges::transform(facets, boxes.begin(), &LooseFacet::box);
  return boxes;
}

}  // namespace

LooseFacet::LooseFacet(const Mesh& mesh, const Facet& facet)
    : dimension(mesh.dimension - 1), order(mesh.order == 2 && is_curved(mesh, facet.cell) ? 2 : 1) {
  const auto in_cell = [&](int vertex) { return vertex < facet.side ? vertex : vertex + 1; };
  for (int node = 0; node < simplex::node_count(dimension, order); ++node) {
    const auto [a, b] = simplex::ends(dimension, node);
    nodes[node] = mesh.point(facet.cell, simplex::node_between(mesh.dimension, in_cell(a), in_cell(b)));
  }
}

BoundingBox LooseFacet::box() const {
  BoundingBox around;
  for (int node = 0; node < simplex::node_count(dimension, order); ++node) {
    const auto [a, b] = simplex::ends(dimension, node);
    around.include(bezier_point(nodes[node], nodes[a], nodes[b]));
  }
  return around;
}

/// By Gauss-Newton: each iteration takes the nearest point of the last one's tangent.
double LooseFacet::distance(const Point& point) const {
  Corners corners = head<3>(nodes);
  Barycentric place = nearest_on_flat(dimension, corners, point);
  if (order == 1) return norm(position_in(corners, place) - point);
  constexpr int most_iterations = 8;
  constexpr double settled = 1e-7;  // the distance has the square of this error
  double least = std::numeric_limits<double>::max();
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    Point position{};
    Corners slopes{};
    for (int node = 0; node < simplex::node_count(dimension, order); ++node) {
      const Point offset = nodes[node] - nodes[0];
      position += simplex::shape(dimension, order, node, place) * offset;
      for (int v = 0; v <= dimension; ++v) slopes[v] += simplex::shape_slope(dimension, order, node, v, place) * offset;
    }
    position += nodes[0];
    least = std::min(least, norm(position - point));
    for (int v = 0; v <= dimension; ++v) corners[v] = position + (slopes[v] - position_in(slopes, place));
    const Barycentric last = std::exchange(place, nearest_on_flat(dimension, corners, point));
    if (norm(place - last) < settled) break;
  }
  return least;
}

FacetTree::FacetTree(std::vector<LooseFacet> facets) : facets_(std::move(facets)), tree_(boxes_of(facets_)) {}

double FacetTree::distance(const Point& point) const {
  double least = std::numeric_limits<double>::max();
  tree_.search(point, least, [&](Index facet) { least = std::min(least, facets_[facet].distance(point)); });
  return least;
}

}  // namespace tetflow
