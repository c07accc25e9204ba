#include "tetflow/fem/surface.hpp"

#include <algorithm>

namespace tetflow {
namespace {

double height_of_cell(const SurfacePoint& point) { return 1 / norm(point.barycentric_gradient[point.side]); }

}  // namespace

std::vector<SurfacePoint> surface_points(const Mesh& mesh, const Facet& facet) {
  const Quadrature rule = surface_quadrature(mesh, facet.side);
  std::vector<SurfacePoint> points;
  points.reserve(rule.size);
  for (const auto& [position, weight] : rule) {
    const CellPoint point(mesh, facet.cell, position);
    const Point area = point.area_vector(facet.side);
    points.push_back({point, facet.cell, unit(area), weight * norm(area), facet.side});
  }
  return points;
}

std::vector<SurfacePoint> surface_points(const Mesh& mesh, const std::vector<Facet>& facets) {
  std::vector<SurfacePoint> points;
  for (const Facet& facet : facets) std::ranges::copy(surface_points(mesh, facet), std::back_inserter(points));
  return points;
}

MatchingPoint::MatchingPoint(const Mesh& mesh, const SurfacePoint& point) {
  // The parabola that passes a wall's stress meets the true profile at about this share of the cell.
  constexpr double on_quadratic_cells = 0.625;
  const double share = mesh.order == 1 ? 1 : on_quadratic_cells;
  height = share * height_of_cell(point);
  const simplex::Barycentric position = (1 - share) * point.barycentric + along<4>(point.side, share);
  for (int local = 0; local < point.nodes; ++local)
    shape[local] = simplex::shape(mesh.dimension, mesh.order, local, position);
}

FieldPoint<double, 3> field_at(const Space& space, std::span<const double> field, Index cell, const CellPoint& point) {
  FieldPoint<double, 3> result{};
  for (int local = 0; local < point.nodes; ++local) {
    const Index node = space.node(cell, local);
    const Point vector = space.to_cell(cell, local, vector_at(field, node, space.dimension));
    const double scalar = scalar_at(field, node, space.dimension);
    result.vector += point.shape[local] * vector;
    result.gradient += outer(vector, point.gradient[local]);
    result.scalar += point.shape[local] * scalar;
    result.scalar_gradient += scalar * point.gradient[local];
  }
  return result;
}

Surface::Surface(const Space& space, const std::vector<int>& groups) : space_(&space) {
  const Mesh& mesh = space.mesh;
  for (const Facet& facet : mesh.facets) {
    const bool repeated = !facets.empty() && facets.back().cell == facet.cell && facets.back().side == facet.side;
    if (!repeated && std::find(groups.begin(), groups.end(), facet.group) != groups.end()) facets.push_back(facet);
  }
  std::unordered_map<Index, Index> weight_of_node;
  for (const Facet& facet : facets) {
    const std::vector<int> locals = nodes_on_side(mesh, facet.side);
    for (const SurfacePoint& point : surface_points(mesh, facet)) add(point, locals, weight_of_node);
  }
  sum_area();
}

Surface::Surface(const std::vector<SurfacePoint>& points, const Space& space) : space_(&space) {
  std::unordered_map<Index, Index> weight_of_node;
  const std::vector<int> locals = sequence(space.mesh.nodes_per_cell());
  for (const SurfacePoint& point : points) add(point, locals, weight_of_node);
  sum_area();
}

void Surface::add(const SurfacePoint& point, const std::vector<int>& locals,
                  std::unordered_map<Index, Index>& weight_of_node) {
  for (const int local : locals) {
    const auto [entry, is_new] = weight_of_node.try_emplace(space_->node(point.cell, local), count(weights));
    if (is_new) weights.push_back({entry->first, 0, {}});
    weights[entry->second].area += point.shape[local] * point.area;
    weights[entry->second].normal +=
        (point.shape[local] * point.area) * space_->to_node(point.cell, local, point.normal);
  }
}

void Surface::sum_area() {
  for (const Weight& weight : weights) area += weight.area;
  area = mpi::sum(area);
}

double Surface::local_flux(std::span<const double> field) const {
  double flux = 0;
  for (const Weight& weight : weights) flux += dot(weight.normal, vector_at(field, weight.node, space_->dimension));
  return flux;
}

double Surface::local_integral(std::span<const double> field) const {
  double integral = 0;
  for (const Weight& weight : weights) integral += weight.area * scalar_at(field, weight.node, space_->dimension);
  return integral;
}

std::vector<int> Surface::marks() const {
  std::vector<int> marked(space_->size());
  for (const Weight& weight : weights) marked[weight.node] = 1;
  space_->layout().combine(marked.data(), 1, MPI_MAX);
  return marked;
}

std::vector<Point> Surface::nodal_normals() const {
  const Mesh& mesh = space_->mesh;
  std::vector<Point> normals(space_->size());
  for (const Facet& facet : facets) {
    for (const int local : nodes_on_side(mesh, facet.side)) {
      const CellPoint point(mesh, facet.cell, simplex::node_position(mesh.dimension, local));
      normals[space_->node(facet.cell, local)] += space_->to_node(facet.cell, local, point.area_vector(facet.side));
    }
  }
  space_->layout().combine(reinterpret_cast<double*>(normals.data()), 3);
  for (Point& normal : normals) normal = norm(normal) > 0 ? unit(normal) : normal;
  return normals;
}

std::vector<double> wall_spacings(const Space& space, const Surface& wall) {
  std::vector<Vec<double, 2>> sums(space.size());
  for (const Facet& facet : wall.facets) {
    Vec<double, 2> own{};
    for (const SurfacePoint& point : surface_points(space.mesh, facet))
      own += point.area * Vec<double, 2>{height_of_cell(point) / space.mesh.order, 1};
    for (const int local : nodes_on_side(space.mesh, facet.side)) sums[space.node(facet.cell, local)] += own;
  }
  space.layout().combine(reinterpret_cast<double*>(sums.data()), 2);
  std::vector<double> heights;
  heights.reserve(sums.size());
  for (const Vec<double, 2>& sum : sums) heights.push_back(sum[1] > 0 ? sum[0] / sum[1] : 0);
  return heights;
}

}  // namespace tetflow
