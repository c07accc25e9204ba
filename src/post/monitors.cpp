#include "tetflow/post/monitors.hpp"

#include "tetflow/common/text.hpp"
#include "tetflow/post/section.hpp"
#include "tetflow/post/wall_sample.hpp"

namespace tetflow {
namespace {

/// A column for each axis, like `kind`, whose name is their stem.
void add_vector(std::vector<Column>& row, const Column& kind, const Point& vector, int dimension) {
  for (int axis = 0; axis < 3; ++axis) {
    const bool is_zero = dimension == 2 && (axis == 2) != (kind.quantity == Quantity::torque);
    row.push_back({kind.name + "xyz"[axis], vector[axis], is_zero ? Quantity::other : kind.quantity, kind.extent,
                   kind.is_at_a_point});
  }
}

/// `sums` are the integrals of u·n and of the pressure.
void add_surface(std::vector<Column>& row, const std::string& name, const Surface& surface,
                 const Vec<double, 2>& sums) {
  row.push_back({name + ".flux", sums[0], Quantity::flux, surface.area});
  row.push_back({name + ".pressure", sums[1] / surface.area, Quantity::pressure});
}

std::vector<int> groups_of(const Mesh& mesh, const ForceSettings& force) {
  std::vector<int> groups;
  for (const std::string& name : force.boundaries) {
    groups.push_back(find_group(mesh, name, force.place));
    if (mesh.groups[groups.back()].boundary_facets > 0) continue;
    throw input_error(
        "{}: the facets of '{}' lie inside the fluid or border none, so no force acts on them. Name a boundary, or "
        "give them a wall's "
        "condition.",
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

void check_monitors(const Mesh& mesh, const PostSettings& settings, bool has_solids) {
  std::vector<std::string> problems;
  for (const ForceSettings& force : settings.forces) {
    try {
      if (!has_solids) groups_of(mesh, force);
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

Monitors::Monitors(const FlowDomain& domain, const PostSettings& settings) : domain_(domain), settings_(settings) {
  const Mesh& mesh = domain.space.mesh;
  for (const ForceSettings& force : settings.forces) loads_.emplace_back(domain, groups_of(mesh, force));
  if (!settings.probes.empty()) probes_.emplace(domain, probe_points(settings));
  std::vector<FieldMonitor::Cut> cuts;
  for (const SectionSettings& section : settings.sections) {
    cuts.push_back({section.name, section_points(domain.space, section)});
    sections_.emplace_back(cuts.back().points, domain.space);
  }
  for (int number = 0; number < domain.transported.size(); ++number) fields_.emplace_back(domain, number, cuts);
  if (domain.settings.turbulence) wall_units_.emplace(domain);
}

void Monitors::add_force(const ForceSettings& force, double area, const WallLoads::Resultant& sums,
                         std::vector<Column>& row, std::vector<Column>& directed) const {
  const int dimension = domain_.space.dimension;
  add_vector(row, {force.name + ".force_", 0, Quantity::force, area}, sums.total, dimension);
  add_vector(row, {force.name + ".torque_", 0, Quantity::torque, area}, sums.torque, dimension);
  if (force.reference_velocity && force.reference_area) {
    const double dynamic_pressure = domain_.settings.fluid.density * std::pow(*force.reference_velocity, 2) / 2;
    const double factor = 1 / (dynamic_pressure * *force.reference_area);
    add_vector(row, {force.name + ".coefficient_", 0, Quantity::force, factor * area}, factor * sums.total, dimension);
    for (const auto& [name, direction] : force.directions)
      directed.push_back(
          {force.name + "." + name, dot(factor * sums.total, direction), Quantity::force, factor * area});
  }
  add_vector(row, {force.name + ".pressure_force_"}, sums.pressure, dimension);
  add_vector(row, {force.name + ".viscous_force_"}, sums.total - sums.pressure, dimension);
}

Monitors::Sums Monitors::sum_up(const FlowHistory& history, const State& state) const {
  Sums sums;
  const auto over = [&](const Surface& surface) {
    return Vec<double, 2>{surface.local_flux(state), surface.local_integral(state)};
  };
  for (const Boundary& boundary : domain_.boundaries.all()) sums.boundaries.push_back(over(boundary.surface));
  std::ranges::transform(sections_, std::back_inserter(sums.sections), over);
  for (Index i = 0; i < count(loads_); ++i)
    sums.forces.push_back(loads_[i].local_resultant(history, settings_.forces[i].center));
  if (probes_) sums.probes = local_sample_with_walls(*probes_, domain_, history.time(), state);

  mpi::Reductions together;
  const auto sum_each = [&](auto& list) {
    for (auto& item : list) together.sum(item);
  };
  sum_each(sums.boundaries);
  sum_each(sums.sections);
  sum_each(sums.forces);
  sum_each(sums.probes);
  add_volume_means(domain_, history.state(), sums.means, together);
  together.run();
  return sums;
}

Measurement Monitors::measure(const FlowHistory& history) const {
  const State state = domain_.reference_pressure.added_to(history.state(), history.time());
  const Sums sums = sum_up(history, state);
  std::vector<Column> row{{"kinetic_energy", sums.means.kinetic_energy, Quantity::energy},
                          {"enstrophy", sums.means.enstrophy, Quantity::enstrophy}};
  for (Index i = 0; i < count(sums.boundaries); ++i) {
    const auto& [settings, surface] = domain_.boundaries.all()[i];
    add_surface(row, settings.name, surface, sums.boundaries[i]);
  }
  std::vector<Column> directed;
  for (Index i = 0; i < count(loads_); ++i)
    add_force(settings_.forces[i], loads_[i].surface().area, sums.forces[i], row, directed);
  const auto probed = [&](Index probe, int value) { return sums.probes[at(probe, 4 + count(fields_)) + value]; };
  for (Index i = 0; i < count(settings_.probes); ++i) {
    const std::string& name = settings_.probes[i].name;
    add_vector(row, {name + ".u", 0, Quantity::speed, 1, true}, make_vec<3>([&](int axis) { return probed(i, axis); }),
               domain_.space.dimension);
    row.push_back({name + ".p", probed(i, 3), Quantity::pressure, 1, true});
  }
  Row errors;
  add_errors(domain_, state, history.time(), settings_.exact, errors);
  for (const auto& [name, value] : errors) row.push_back({name, value, Quantity::relative_error});
  row.push_back({"numerical_dissipation", history.numerical_dissipation});
  row.insert(row.end(), directed.begin(), directed.end());
  for (Index i = 0; i < count(domain_.drives); ++i)
    row.push_back({domain_.drives[i].face().settings.name + ".pressure_drop", domain_.pressure_drops(state)[i],
                   Quantity::pressure});
  for (Index i = 0; i < count(sections_); ++i)
    add_surface(row, settings_.sections[i].name, sections_[i], sums.sections[i]);
  for (int number = 0; number < count(fields_); ++number) {
    fields_[number].measure(history, row);
    const std::string& field = domain_.transported[number].settings.name;
    for (Index i = 0; i < count(settings_.probes); ++i)
      row.push_back(
          {settings_.probes[i].name + "." + field, probed(i, 4 + number), Quantity::field_value, 1, true, field});
  }
  if (wall_units_) wall_units_->measure(history, row);
  return {std::move(row), sums.means.cfl_rate};
}

}  // namespace tetflow
