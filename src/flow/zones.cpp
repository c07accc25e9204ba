#include "tetflow/flow/zones.hpp"

#include "tetflow/fem/sample_points.hpp"
#include "tetflow/mesh/geometry.hpp"
#include "tetflow/mesh/interfaces.hpp"

namespace tetflow {
namespace {

bool turns(const RegionSettings& region) { return region.rotation.has_value(); }

/// Collective: whether a frame's motion leaves a surface in its place, but for the tilt of its facets.
bool turns_into_itself(const Mesh& mesh, const TurningFrame& frame, const std::vector<Facet>& facets) {
  constexpr double tilt_of_facets = 0.08;  // in the mean, on a coarse mesh; a square has 0.4
  Vec<double, 2> crossing_and_speed{};
  for (const Facet& facet : facets) {
    const Point area = side_area_vector(mesh, facet.cell, facet.side);
    const Point velocity = frame.velocity_at(facet_centre(mesh, facet));
    crossing_and_speed += Vec<double, 2>{std::abs(dot(velocity, area)), norm(velocity) * norm(area)};
  }
  crossing_and_speed = mpi::sum_entries(crossing_and_speed);
  return crossing_and_speed[0] <= tilt_of_facets * crossing_and_speed[1];
}

void check_frames(const Mesh& mesh, const FlowSettings& settings) {
  std::vector<int> kinds = regions_of_sets(mesh, settings.regions, turns);
  const auto same_frame = [&](int a, int b) {
    const std::optional<TurningFrame>&one = settings.regions[a].rotation, &other = settings.regions[b].rotation;
    return one && other && one->angular_velocity == other->angular_velocity && one->origin == other->origin;
  };
  // Regions that turn together count as the first of them.
  for (int& kind : kinds) {
    int first = 0;
    while (first < kind && !same_frame(first, kind)) ++first;
    kind = kind < 0 ? 0 : first + 1;
  }
  const std::vector<Contact> contacts = find_contacts(mesh, kinds);
  for (int number = 0; number < count(settings.regions); ++number) {
    const RegionSettings& region = settings.regions[number];
    if (!region.rotation) continue;
    const Point& spin = region.rotation->angular_velocity;
    if (mesh.dimension == 2 && (spin[0] != 0 || spin[1] != 0))
      throw input_error("{}: the mesh has 2 dimensions, so a frame can only turn about z. Leave out the axis.",
                        region.place);
    const auto is_inside = [&](Index cell) { return kinds[mesh.cell_region_sets[cell]] == number + 1; };
    std::vector<Facet> border;
    for (const Contact& contact : contacts) {
      if (is_inside(contact.cell)) border.push_back({contact.cell, contact.side, 0});
    }
    if (!turns_into_itself(mesh, *region.rotation, border)) {
      throw input_error(
          "{}: the border of '{}' with the other fluid is no surface of revolution about its axis. Check the axis and "
          "the origin, or make the region a cylinder around what turns.",
          region.place, region.name);
    }
    for (const BoundarySettings& boundary : settings.boundaries) {
      if (held_by(boundary.type) != Holds::normal_velocity) continue;
      const int group = find_group(mesh, boundary.name, boundary.place);
      border.clear();
      std::ranges::copy_if(mesh.facets, std::back_inserter(border),
                           [&](const Facet& facet) { return facet.group == group && is_inside(facet.cell); });
      if (turns_into_itself(mesh, *region.rotation, border)) continue;
      throw input_error(
          "{}: '{}' would push the fluid of the turning region '{}', which a \"{}\" boundary cannot. Make it a "
          "\"wall\".",
          boundary.place, boundary.name, region.name, name_of(boundary.type));
    }
  }
}

}  // namespace

std::vector<std::optional<TurningFrame>> frames_of_sets(const Mesh& mesh, const std::vector<RegionSettings>& regions) {
  std::vector<std::optional<TurningFrame>> frames;
  for (const int region : regions_of_sets(mesh, regions, turns))
    frames.push_back(region < 0 ? std::nullopt : regions[region].rotation);
  return frames;
}

Zones::Zones(const Space& space, const FlowSettings& settings)
    : space_(&space),
      exist_(has_porous_region(settings) || std::ranges::any_of(settings.regions, turns)),
      has_drag_(has_porous_region(settings)) {
  if (!exist_) return;
  if (std::ranges::any_of(settings.regions, turns)) check_frames(space.mesh, settings);
  const auto frames = frames_of_sets(space.mesh, settings.regions);
  const std::vector<int> media = regions_of_sets(
      space.mesh, settings.regions, [](const RegionSettings& region) { return region.porous.has_value(); });
  zones_.resize(space.batches.size());
  frame_velocities_.resize(zones_.size());
  for (Index batch = 0; batch < count(zones_); ++batch) {
    const int set = space.batches.region_sets[batch];
    Zone& zone = zones_[batch];
    if (const std::optional<TurningFrame>& frame = frames[set]) {
      append_samples(
          space, batch, space.dimension, [&](const Point& position) { return frame->velocity_at(position); },
          frame_velocities_[batch]);
      zone.frame_velocity = frame_velocities_[batch].data();
      zone.angular_velocity = frame->angular_velocity;
    }
    if (const std::optional<Porous> porous = media[set] < 0 ? std::nullopt : settings.regions[media[set]].porous) {
      for (int axis = 0; axis < space.dimension; ++axis)
        zone.inverse_permeability[axis] = 1 / porous->permeability[axis];
      zone.inertial_resistance = porous->inertial_resistance;
    }
  }
}

std::vector<double> Zones::nodal_drag(double viscosity, double speed) const {
  if (!has_drag_) return {};
  const int width = space_->mesh.nodes_per_cell() * lanes;
  std::vector<double> rates(space_->size());
  for (Index batch = 0; batch < count(zones_); ++batch) {
    const Point of_axes =
        viscosity * zones_[batch].inverse_permeability + (speed / 2) * zones_[batch].inertial_resistance;
    const double least = std::ranges::min(std::span(of_axes.entries).first(space_->dimension));
    for (const Index node : std::span(space_->batches.nodes).subspan(at(batch, width), width))
      rates[node] = std::max(rates[node], least);
  }
  space_->layout().combine(rates.data(), 1, MPI_MAX);
  return rates;
}

}  // namespace tetflow
