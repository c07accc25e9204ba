#pragma once

#include <array>
#include <optional>
#include <vector>

#include "tetflow/common/tensor.hpp"

namespace tetflow {

using Rotation = Matrix<double, 3>;
inline constexpr Rotation no_rotation = isotropic<3>(1.0);

/// A rigid motion.
struct Motion {
  Rotation rotation = no_rotation;
  Point shift{};

  Point operator()(const Point& point) const { return rotation * point + shift; }
  [[nodiscard]] Motion inverse() const { return {transpose(rotation), -(transpose(rotation) * shift)}; }
  [[nodiscard]] bool turns() const { return rotation != no_rotation; }

  /// If it turns: a unit vector, and the angle from 0 to π by which it turns about that by the right-hand rule.
  [[nodiscard]] Point axis() const;
  [[nodiscard]] double angle() const { return std::atan2(dot(sine_vector(), axis()), (trace(rotation) - 1) / 2); }

 private:
  [[nodiscard]] Point sine_vector() const {
    return 0.5 *
           Point{rotation[2][1] - rotation[1][2], rotation[0][2] - rotation[2][0], rotation[1][0] - rotation[0][1]};
  }
};

/// A direction that no mesh is aligned with, so that the points of one have a clear order along it.
inline constexpr Point oblique_direction{0.37182818, 0.52914159, 0.76273205};

struct FacePoint {
  GlobalId id;
  Point position;
  double tolerance;
};

/// What the motion between two faces is found from.
struct FaceOutline {
  Point area_vector;  // ∫ n, out of the fluid
  Point mean_of_points, middle_of_box;
};

/// Those that could lay a face against the back of its partner, the likelier first. There is at least one.
std::vector<Motion> candidate_motions(const FaceOutline& face, const FaceOutline& partner);

/// Finds the nearest of some points.
class FaceSearch {
 public:
  explicit FaceSearch(std::vector<FacePoint> points);

  /// There must be one.
  [[nodiscard]] const FacePoint& nearest(const Point& target) const;

  static double key(const Point& point) { return dot(point, oblique_direction); }

 private:
  std::vector<FacePoint> points_;
};

/// One side of a periodic pair.
struct Face {
  std::vector<FacePoint> points;
  Point area_vector{};  // ∫ n, out of the fluid

  /// Leaves each id once, with its least tolerance.
  void keep_distinct();
};

struct FaceMatch {
  /// The point that is farthest from having an image.
  struct Misfit {
    Point position;
    double gap;
    bool is_on_partner;
  };

  Motion motion;                                 // from the face to its partner
  std::vector<std::array<FacePoint, 2>> images;  // a point of the face, and one of the partner
  std::optional<Misfit> misfit;
};

/// Finds the translation or rotation that lays a face against the back of its partner, or else the best try. Both must
/// have points.
FaceMatch match_faces(const Face& face, const Face& partner);

}  // namespace tetflow
