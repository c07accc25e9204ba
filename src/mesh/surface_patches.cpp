#include "tetflow/mesh/surface_patches.hpp"

#include "tetflow/common/dense.hpp"
#include "tetflow/runtime/mpi.hpp"

namespace tetflow {
namespace {

using Patch = SurfacePatches::Patch;

/// Calls `visit(value)` for each monomial up to this degree.
template <class F>
void for_each_monomial(int dimension, int degree, const Vec<double, 2>& at, const F& visit) {
  double of_second = 1;
  for (int j = 0; j <= (dimension == 2 ? degree : 0); ++j, of_second *= at[1]) {
    double value = of_second;
    for (int i = 0; i + j <= degree; ++i, value *= at[0]) visit(value);
  }
}

Point on_plane(const Patch& patch, const Vec<double, 2>& at) { return patch.origin + transpose(patch.axes) * at; }

double largest(const std::vector<Point>& offsets) {
  return norm(std::ranges::max(offsets, {}, [](const Point& offset) { return dot(offset, offset); }));
}

/// `offsets` become what the polynomial leaves of them.
std::vector<Point> fit(const Patch& patch, int degree, const std::vector<Point>& nodes, std::vector<Point>& offsets) {
  std::vector<std::vector<double>> columns;
  for (const Point& node : nodes) {
    std::size_t k = 0;
    for_each_monomial(patch.dimension, degree, patch.coordinates(node), [&](double value) {
      columns.resize(std::max(columns.size(), k + 1));
      columns[k++].push_back(value);
    });
  }
  return fit_least_squares(std::move(columns), offsets);
}

Patch flat_patch(const SurfaceElement& element) {
  const std::vector<Point>& nodes = element.nodes;
  Patch patch{.dimension = element.dimension, .entity = element.entity};
  const auto& [first, second] =
      (patch.axes = {nodes[1] - nodes[0], element.dimension == 2 ? nodes[2] - nodes[0] : Point{}}).entries;
  patch.origin = nodes[0] + (1.0 / (element.dimension + 1)) * (first + second);
  const Point normal = cross(first, second);
  patch.duals = element.dimension == 2
                    ? (1 / dot(normal, normal)) * Vec<Point, 2>{cross(second, normal), cross(normal, first)}
                    : Vec<Point, 2>{(1 / dot(first, first)) * first, Point{}};
  constexpr double margin = 0.1;  // for what bulges between the nodes, and for the rounding of points on the rim
  for (const Point& node : nodes) {
    patch.box.include(node);
    for (int i = 0; i < 2; ++i) {
      patch.lowest[i] = std::min(patch.lowest[i], patch.coordinates(node)[i] - margin);
      patch.highest[i] = std::max(patch.highest[i], patch.coordinates(node)[i] + margin);
    }
  }
  const Point reach = (margin * patch.box.diagonal()) * Point{1, 1, 1};
  patch.box = {patch.box.lower - reach, patch.box.upper + reach};
  return patch;
}

}  // namespace

SurfacePatches::SurfacePatches(const std::vector<SurfaceElement>& elements) {
  for (const SurfaceElement& element : elements) add(element);
  if (is_flat()) patches_.clear();
  mpi::broadcast(patches_);
  mpi::broadcast(coefficients_);
  mpi::broadcast(has_gaps_);
  std::vector<BoundingBox> boxes(patches_.size());
  std::ranges::transform(patches_, boxes.begin(), &Patch::box);
  tree_.emplace(boxes);
}

void SurfacePatches::add(const SurfaceElement& element) {
  constexpr double flat = 1e-9;    // of its size, as `is_curved` has it
  constexpr double smooth = 1e-3;  // what a lower degree may leave: a third of a circle passes, and a kink does not
  constexpr double highest = 0.3;  // above its chord. That is such an arc's height, and polynomials miss steeper ones
  Patch patch = flat_patch(element);
  std::vector<Point> offsets;
  for (const Point& node : element.nodes) offsets.push_back(node - on_plane(patch, patch.coordinates(node)));
  if (!std::isfinite(dot(patch.duals, patch.duals))) return;
  if (largest(offsets) > flat * patch.box.diagonal()) {
    if (std::vector<Point> rest = offsets; element.order > 2) {
      fit(patch, std::min(element.order - 2, 6), element.nodes, rest);
      if (largest(rest) > smooth * patch.box.diagonal() ||
          largest(offsets) > highest * std::max(norm(patch.axes[0]), norm(patch.axes[1]))) {
        has_gaps_ = true;
        return;
      }
    }
    patch.degree = element.order;
    patch.first_coefficient = count(coefficients_);
    std::ranges::copy(fit(patch, patch.degree, element.nodes, offsets), std::back_inserter(coefficients_));
  }
  patches_.push_back(patch);
}

Point SurfacePatches::image(const Patch& patch, const Point& point) const {
  const Vec<double, 2> at = patch.coordinates(point);
  Point offset{};
  Index k = patch.first_coefficient;
  if (patch.degree > 0)
    for_each_monomial(patch.dimension, patch.degree, at, [&](double value) { offset += value * coefficients_[k++]; });
  return on_plane(patch, at) + offset;
}

const Patch* SurfacePatches::find(int dimension, std::optional<int> entity, std::span<const Point> points) const {
  constexpr double farthest = 0.01;  // of a patch's size: more than any quadratic cell misses its surface by
  Point mean{};
  for (const Point& point : points) mean += (1.0 / count(points)) * point;
  const Patch* best = nullptr;
  double least = std::numeric_limits<double>::max();
  tree_.value().search(mean, 0, [&](Index candidate) {
    const Patch& patch = patches_[candidate];
    if (patch.dimension != dimension || patch.entity != entity.value_or(patch.entity)) return;
    const Vec<double, 2> at = patch.coordinates(mean);
    for (int i = 0; i < 2; ++i) {
      if (at[i] < patch.lowest[i] || at[i] > patch.highest[i]) return;
    }
    double distance = 0;
    for (const Point& point : points) distance = std::max(distance, norm(image(patch, point) - point));
    if (distance >= std::min(least, farthest * patch.box.diagonal())) return;
    least = distance;
    best = &patch;
  });
  return best;
}

}  // namespace tetflow
