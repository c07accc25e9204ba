#pragma once

#include <optional>

#include "tetflow/mesh/box_tree.hpp"
#include "tetflow/mesh/surface_element.hpp"

namespace tetflow {

/// Curves and surfaces in pieces, on every rank. Each piece is a polynomial over the chord or the plane through an
/// element's corners, so it does not matter how the element's nodes are spread.
class SurfacePatches {
 public:
  struct Patch {
    /// Where a point lies over the plane.
    [[nodiscard]] Vec<double, 2> coordinates(const Point& point) const { return duals * (point - origin); }

    int dimension, entity;
    int degree;  // 0 if it is flat
    Point origin;
    Vec<Point, 2> axes, duals;
    Vec<double, 2> lowest, highest;  // the coordinates within which it holds
    BoundingBox box;
    Index first_coefficient;
  };

  /// Collective: from the elements that rank 0 has. Those that no polynomial follows, as on STL, are left out.
  explicit SurfacePatches(const std::vector<SurfaceElement>& elements);

  [[nodiscard]] bool is_flat() const { return coefficients_.empty() && !has_gaps_; }
  /// Among those that lie over the mean of some points, and on `entity` if given, the one that they lie on best.
  [[nodiscard]] const Patch* find(int dimension, std::optional<int> entity, std::span<const Point> points) const;
  /// The patch's point over or under this one.
  [[nodiscard]] Point image(const Patch& patch, const Point& point) const;

 private:
  void add(const SurfaceElement& element);

  std::vector<Patch> patches_;
  std::vector<Point> coefficients_;
  bool has_gaps_ = false;
  std::optional<BoxTree> tree_;
};

}  // namespace tetflow
