#include "tetflow/mesh/periodic_faces.hpp"

#include "tetflow/mesh/geometry.hpp"

namespace tetflow {
namespace {

FaceOutline outline_of(const Face& face) {
  BoundingBox box;
  Point sum{};
  for (const FacePoint& point : face.points) {
    box.include(point.position);
    sum += point.position;
  }
  return {face.area_vector, (1.0 / count(face.points)) * sum, 0.5 * (box.lower + box.upper)};
}

/// Rodrigues' formula.
Rotation rotation_about(const Point& axis, double angle) {
  const Rotation crossing = make_vec<3>([&](int i) { return cross(along<3>(i, 1.0), axis); });
  return no_rotation + std::sin(angle) * crossing + (1 - std::cos(angle)) * (crossing * crossing);
}

/// The rotation that takes the face's centre to the partner's, and its outward normal to the partner's inward one.
/// Both move at right angles to the axis.
std::optional<Motion> rotation_between(const FaceOutline& face, const FaceOutline& partner) {
  const Point from = unit(face.area_vector);
  const Point to = -unit(partner.area_vector);
  const Point travel = partner.mean_of_points - face.mean_of_points;
  constexpr double least_angle = 1e-5;  // below it, the normals differ by rounding
  Point axis = cross(unit(travel), to - from);
  if (!(norm(axis) > least_angle)) axis = cross(from, to);
  if (!(norm(axis) > least_angle)) return std::nullopt;
  axis = unit(axis);
  const double angle = std::atan2(dot(axis, cross(from, to)), dot(from, to) - dot(from, axis) * dot(to, axis));
  const Rotation rotation = rotation_about(axis, angle);
  return Motion{rotation, partner.mean_of_points - rotation * face.mean_of_points};
}

FaceMatch match_by(const Motion& motion, const Face& face, const Face& partner) {
  FaceMatch match{motion};
  for (const bool backward : {false, true}) {
    const FaceSearch search((backward ? face : partner).points);
    const Motion move = backward ? motion.inverse() : motion;
    for (const FacePoint& point : (backward ? partner : face).points) {
      const FacePoint& image = search.nearest(move(point.position));
      const double gap = norm(image.position - move(point.position));
      if (gap <= point.tolerance) {
        match.images.push_back(backward ? std::array{image, point} : std::array{point, image});
      } else if (!match.misfit || gap > match.misfit->gap) {
        match.misfit = {point.position, gap, backward};
      }
    }
    if (match.misfit) break;
  }
  return match;
}

}  // namespace

Point Motion::axis() const {
  // This is a multiple of axis ⊗ axis, which half a turn has too.
  const Rotation square = rotation + transpose(rotation) - isotropic<3>(trace(rotation) - 1);
  const Point found = unit(*std::ranges::max_element(square.entries, {}, [](const Point& row) { return norm(row); }));
  return dot(found, sine_vector()) < 0 ? -found : found;
}

void Face::keep_distinct() {
  std::ranges::sort(points, {}, [](const FacePoint& point) { return std::pair(point.id, point.tolerance); });
  points.erase(std::unique(points.begin(), points.end(), [](const auto& a, const auto& b) { return a.id == b.id; }),
               points.end());
}

FaceSearch::FaceSearch(std::vector<FacePoint> points) : points_(std::move(points)) {
  std::ranges::sort(points_, {}, [](const FacePoint& point) { return key(point.position); });
}

const FacePoint& FaceSearch::nearest(const Point& target) const {
  const auto start = std::partition_point(points_.begin(), points_.end() - 1,
                                          [&](const FacePoint& point) { return key(point.position) < key(target); });
  const FacePoint* best = &*start;
  const auto may_be_nearer = [&](const FacePoint& point) {
    if (norm(point.position - target) < norm(best->position - target)) best = &point;
    return std::abs(key(point.position) - key(target)) <= norm(best->position - target);
  };
  for (auto below = std::make_reverse_iterator(start); below != points_.rend() && may_be_nearer(*below);) ++below;
  for (auto above = start; above != points_.end() && may_be_nearer(*above);) ++above;
  return *best;
}

std::vector<Motion> candidate_motions(const FaceOutline& face, const FaceOutline& partner) {
  const std::optional<Motion> turn = rotation_between(face, partner);
  const Motion shift{no_rotation, partner.middle_of_box - face.middle_of_box};
  if (!turn) return {shift};
  // The two cuts of half an annulus are translations of each other too, but then they face the same way.
  if (dot(face.area_vector, partner.area_vector) > 0) return {*turn};
  return {shift, *turn};
}

FaceMatch match_faces(const Face& face, const Face& partner) {
  FaceMatch best{.misfit = FaceMatch::Misfit{.gap = HUGE_VAL}};
  for (const Motion& motion : candidate_motions(outline_of(face), outline_of(partner))) {
    FaceMatch match = match_by(motion, face, partner);
    if (!match.misfit) return match;
    if (match.misfit->gap < best.misfit->gap) best = std::move(match);
  }
  return best;
}

}  // namespace tetflow
