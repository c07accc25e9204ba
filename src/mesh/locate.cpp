#include "tetflow/mesh/locate.hpp"

#include <algorithm>
#include <limits>

#include "tetflow/runtime/mpi.hpp"

namespace tetflow {
namespace {

constexpr Index fan_out = 4;

/// How far outside a cell a point may snap to it, in the cell's longest edges. It covers the gap between a
/// circle and its chord down to eight edges around.
constexpr double hair = 0.1;

BoundingBox cell_box(const Mesh& mesh, Index cell) {
  BoundingBox box;
  for (int node = 0; node < mesh.nodes_per_cell(); ++node) {
    const auto [a, b] = simplex::ends(mesh.dimension, node);
    box.include(bezier_point(mesh.point(cell, node), mesh.point(cell, a), mesh.point(cell, b)));
  }
  return box;
}

double least(const simplex::Barycentric& position, int dimension) {
  return *std::min_element(position.entries, position.entries + dimension + 1);
}

/// Newton's method on the cell's map, which a straight cell ends in one step.
simplex::Barycentric pull_back(const Mesh& mesh, Index cell, const Point& point) {
  simplex::Barycentric position = simplex::centre(mesh.dimension);
  for (int step = is_curved(mesh, cell) ? 8 : 1; step > 0 && least(position, mesh.dimension) > -0.5; --step) {
    const CellPoint here(mesh, cell, position);
    if (!(here.volume > 0)) break;
    position += here.barycentric_gradient * (point - here.position);
  }
  return position;
}

/// Moves straight onto the sides that the point is beyond, so that a point on a curved wall does not slide along it.
Location nearest_in_cell(const Mesh& mesh, Index cell, const Point& point) {
  simplex::Barycentric position = pull_back(mesh, cell, point);
  if (least(position, mesh.dimension) > -1e-10) return {cell, position, 0};
  const Vec<Point, 4> gradients = CellPoint(mesh, cell, simplex::centre(mesh.dimension)).barycentric_gradient;
  for (int side = 0; side <= mesh.dimension; ++side) {
    const Point& inward = gradients[side];
    if (position[side] < 0) position += (-position[side] / dot(inward, inward)) * (gradients * inward);
  }
  double sum = 0;
  for (double& coordinate : position.entries) sum += coordinate = std::max(coordinate, 0.0);
  position = (1 / sum) * position;
  return {cell, position, norm(CellPoint(mesh, cell, position).position - point)};
}

}  // namespace

Locator::Locator(const Mesh& mesh) : mesh_(mesh) {
  levels_.emplace_back(std::max(1, (mesh.cell_count() + fan_out - 1) / fan_out));
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const BoundingBox box = cell_box(mesh, cell);
    levels_[0][cell / fan_out].include(box);
    largest_edge_ = std::max(largest_edge_, box.diagonal());
  }
  while (levels_.back().size() > 1) {
    const std::vector<BoundingBox>& below = levels_.back();
    std::vector<BoundingBox> level((below.size() + fan_out - 1) / fan_out);
    for (Index box = 0; box < count(below); ++box) level[box / fan_out].include(below[box]);
    levels_.push_back(std::move(level));
  }
}

void Locator::search(int level, Index box, const Point& point, double& reach, std::optional<Location>& best) const {
  const Index first = box * fan_out;
  const Index size = std::min(fan_out, (level == 0 ? mesh_.cell_count() : count(levels_[level - 1])) - first);
  std::pair<double, Index> nearest_first[fan_out];
  for (Index i = 0; i < size; ++i) {
    nearest_first[i] = {(level == 0 ? cell_box(mesh_, first + i) : levels_[level - 1][first + i]).distance(point),
                        first + i};
    for (Index j = i; j > 0 && nearest_first[j] < nearest_first[j - 1]; --j)
      std::swap(nearest_first[j], nearest_first[j - 1]);
  }
  for (const auto& [distance, item] : std::span(nearest_first, size)) {
    if (distance > reach || (best && best->distance == 0)) return;
    if (level > 0) {
      search(level - 1, item, point, reach, best);
    } else if (const Location found = nearest_in_cell(mesh_, item, point); found.distance <= reach) {
      best = found;
      reach = found.distance;
    }
  }
}

std::optional<Location> Locator::find(const Point& point, double reach) const {
  std::optional<Location> best;
  reach += 1e-10 * largest_edge_;
  search(count(levels_) - 1, 0, point, reach, best);
  return best;
}

std::vector<Locator::Claim> Locator::claim(const std::vector<Point>& points) const {
  constexpr double nowhere = std::numeric_limits<double>::max();
  const double reach = hair * mpi::max(largest_edge_);
  std::vector<Claim> claims(points.size());
  std::vector<double> nearest(points.size(), nowhere);
  for (Index i = 0; i < count(points); ++i) {
    claims[i].mine = find(points[i], reach);
    if (claims[i].mine) nearest[i] = claims[i].mine->distance;
  }
  mpi::reduce_each<double>(nearest, MPI_MIN);
  std::vector<int> server(points.size(), mpi::size());
  for (Index i = 0; i < count(points); ++i) {
    const std::optional<Location>& mine = claims[i].mine;
    if (mine && mine->distance == nearest[i] && mine->distance <= hair * longest_edge(mesh_, mine->cell)) {
      server[i] = mpi::rank();
    }
  }
  mpi::reduce_each<int>(server, MPI_MIN);
  for (Index i = 0; i < count(points); ++i) {
    claims[i].found = server[i] < mpi::size();
    if (server[i] != mpi::rank()) claims[i].mine.reset();
  }
  return claims;
}

}  // namespace tetflow
