#include "tetflow/post/monitors.hpp"

#include "tetflow/common/text.hpp"

namespace tetflow {
namespace {

void add_vector(Row& row, const std::string& stem, const Point& vector) {
  for (int axis = 0; axis < 3; ++axis) row.emplace_back(stem + "xyz"[axis], vector[axis]);
}

std::vector<int> groups_of(const Mesh& mesh, const ForceSettings& force) {
  std::vector<int> groups;
  for (const std::string& name : force.boundaries) {
    groups.push_back(find_group(mesh, name, force.place));
    if (mesh.groups[groups.back()].boundary_facets > 0) continue;
    throw input_error("{}: the facets of '{}' lie inside the fluid, so no force acts on them. Name a boundary.",
                      force.place, name);
  }
  return groups;
}

std::vector<Point> probe_points(const PostSettings& settings) {
  std::vector<Point> points;
  for (const ProbeSettings& probe : settings.probes) points.push_back(probe.point);
  return points;
}

}  // namespace

void check_monitors(const Mesh& mesh, const PostSettings& settings) {
  std::vector<std::string> problems;
  for (const ForceSettings& force : settings.forces) {
    try {
      groups_of(mesh, force);
    } catch (const Error& error) {
      problems.emplace_back(error.what());
    }
  }
  if (!settings.probes.empty()) {
    const std::vector<Locator::Claim> claims = Locator(mesh).claim(probe_points(settings));
    const BoundingBox bounds = BoundingBox::around(mesh.points).over_ranks();
    for (Index i = 0; i < count(claims); ++i) {
      if (claims[i].found) continue;
      problems.push_back(
          fmt::format("{}: the point {} is outside the fluid, which lies between {} and {}. Move it inside.",
                      settings.probes[i].place, describe(settings.probes[i].point, mesh.dimension),
                      describe(bounds.lower, mesh.dimension), describe(bounds.upper, mesh.dimension)));
    }
  }
  if (!problems.empty()) throw input_error("{}", fmt::join(problems, "\n"));
}

Monitors::Monitors(FlowSystem& system, const PostSettings& settings) : system_(system), settings_(settings) {
  const Mesh& mesh = system.space.mesh;
  for (const ForceSettings& force : settings.forces) loads_.emplace_back(system, groups_of(mesh, force));
  if (!settings.probes.empty()) probes_.emplace(system.space, Locator(mesh), probe_points(settings));
}

void Monitors::add_force(const ForceSettings& force, const WallLoads& loads, const FlowHistory& history, Row& row,
                         Row& directed) const {
  struct {
    Point total{}, pressure{}, torque{};
  } sums;
  for (const WallLoads::Load& load : loads.local_loads(history)) {
    sums.total += load.total;
    sums.pressure += load.pressure;
    sums.torque += cross(load.position - force.center, load.total);
  }
  sums = mpi::sum_entries(sums);
  add_vector(row, force.name + ".force_", sums.total);
  add_vector(row, force.name + ".torque_", sums.torque);
  if (force.reference_velocity && force.reference_area) {
    const double dynamic_pressure = system_.settings.fluid.density * std::pow(*force.reference_velocity, 2) / 2;
    const Point coefficient = (1 / (dynamic_pressure * *force.reference_area)) * sums.total;
    add_vector(row, force.name + ".coefficient_", coefficient);
    for (const auto& [name, direction] : force.directions)
      directed.emplace_back(force.name + "." + name, dot(coefficient, direction));
  }
  add_vector(row, force.name + ".pressure_force_", sums.pressure);
  add_vector(row, force.name + ".viscous_force_", sums.total - sums.pressure);
}

void Monitors::add_columns(const FlowHistory& history, const VolumeMeans& means, Row& row) const {
  const State state = system_.reference_pressure.added_to(history.state(), history.time());
  row.emplace_back("kinetic_energy", means.kinetic_energy);
  row.emplace_back("enstrophy", means.enstrophy);
  for (const auto& [settings, surface] : system_.boundaries.all()) {
    const auto sums = mpi::sum_entries(Vec<double, 2>{surface.local_flux(state), surface.local_integral(state)});
    row.emplace_back(settings.name + ".flux", sums[0]);
    row.emplace_back(settings.name + ".pressure", sums[1] / surface.area);
  }
  Row directed;
  for (Index i = 0; i < count(loads_); ++i) add_force(settings_.forces[i], loads_[i], history, row, directed);
  if (probes_) {
    const std::vector<Vec<double, 4>> values = probes_->sample(state);
    for (Index i = 0; i < count(values); ++i) {
      add_vector(row, settings_.probes[i].name + ".u", head<3>(values[i]));
      row.emplace_back(settings_.probes[i].name + ".p", values[i][3]);
    }
  }
  add_errors(system_, state, history.time(), settings_.exact, row);
  row.emplace_back("numerical_dissipation", history.numerical_dissipation);
  row.insert(row.end(), directed.begin(), directed.end());
}

}  // namespace tetflow
