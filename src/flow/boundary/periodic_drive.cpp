#include "tetflow/flow/boundary/periodic_drive.hpp"

#include <numbers>

namespace tetflow {
namespace {

/// What is left of a shift at right angles to the other translations, along which the pressure must repeat itself.
Point across_the_others(const Space& space, const Point& shift) {
  constexpr double parallel = 1e-6;
  Matrix<double, 3> across = isotropic<3>(1.0);
  for (const auto& [group, motion] : space.periods) {
    const Point other = across * motion.shift;
    if (motion.turns() || !(norm(cross(other, across * shift)) > parallel * norm(motion.shift) * norm(shift))) continue;
    across = across - outer(unit(other), unit(other));
  }
  return across * shift;
}

}  // namespace

PeriodicDrive::PeriodicDrive(const Space& space, const Boundary& face) : face_(&face) {
  const BoundarySettings& settings = face.settings;
  const Motion& motion =
      std::ranges::find(space.periods, find_group(space.mesh, settings.name, settings.place), &Period::group)->motion;
  struct {
    Point centre{}, inward{};
  } sums;
  for (const Facet& facet : face.surface.facets) {
    for (const SurfacePoint& point : surface_points(space.mesh, facet)) {
      sums.centre += (point.area / face.surface.area) * point.position;
      sums.inward += -point.area * point.normal;
    }
  }
  const auto [centre, inward] = mpi::sum_entries(sums);
  const Point chord = motion(centre) - centre;
  constexpr double no_length = 1e-6;
  if (norm(chord) < no_length * std::pow(face.surface.area, 1.0 / (space.dimension - 1)))
    throw input_error("{}: '{}' lies against its partner, so no pressure can fall between them. Remove flow_rate.",
                      settings.place, settings.name);
  middle_ = centre + 0.5 * chord;
  if (!motion.turns()) {
    const Point direction = across_the_others(space, chord);
    slope_ = (1 / dot(direction, chord)) * direction;
    length_ = norm(direction);
    return;
  }
  axis_ = motion.axis();
  angle_ = motion.angle();
  origin_ = middle_ + (0.5 / std::tan(angle_ / 2)) * cross(axis_, chord);
  // The fluid may go the long way round.
  if (dot(cross(axis_, centre - origin_), inward) < 0) {
    axis_ = -axis_;
    angle_ = 2 * std::numbers::pi - angle_;
  }
  const Point radius = centre - origin_;
  middle_ = origin_ + std::cos(angle_ / 2) * radius + std::sin(angle_ / 2) * cross(axis_, radius);
  length_ = angle_ * norm(radius);
}

double PeriodicDrive::progress(const Point& position) const {
  if (is_uniform()) return dot(slope_, position - middle_);
  const Point radius = middle_ - origin_;
  return std::atan2(dot(position - origin_, cross(axis_, radius)), dot(position - origin_, radius)) / angle_;
}

Point PeriodicDrive::gradient(const Point& position) const {
  if (is_uniform()) return slope_;
  const Point around = cross(axis_, position - origin_);
  return (1 / (angle_ * dot(around, around))) * around;
}

std::vector<PeriodicDrive> periodic_drives(const Space& space, const Boundaries& boundaries) {
  std::vector<PeriodicDrive> drives;
  for (const Boundary& boundary : boundaries.all()) {
    if (boundary.settings.holds_flow_rate) drives.emplace_back(space, boundary);
  }
  return drives;
}

}  // namespace tetflow
