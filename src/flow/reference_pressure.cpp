#include "tetflow/flow/reference_pressure.hpp"

#include <limits>

namespace tetflow {
namespace {

Point centre_of(const Mesh& mesh, const Surface& surface) {
  Point moment{};
  for (const Facet& facet : surface.facets) {
    for (const SurfacePoint& point : surface_points(mesh, facet)) moment += point.area * point.position;
  }
  return (1 / surface.area) * mpi::sum_entries(moment);
}

/// The integral of f over [0, 1], by two Gauss points in each of some intervals.
template <class F>
double integral(const F& f) {
  constexpr int intervals = 16;
  const double offset = 0.5 / std::sqrt(3.0);
  double sum = 0;
  for (int i = 0; i < intervals; ++i) sum += f((i + 0.5 - offset) / intervals) + f((i + 0.5 + offset) / intervals);
  return sum / (2 * intervals);
}

}  // namespace

ReferencePressure::ReferencePressure(const Space& space, const FlowSettings& settings, const Boundaries& boundaries,
                                     const PressureLevel& parts)
    : space_(space),
      settings_(settings),
      boundaries_(boundaries),
      parts_(parts),
      across_(settings.fluid.gravity.components.empty() ? isotropic<3>(1.0) : across_periods(space)) {
  for (const auto& [boundary, surface] : boundaries.all())
    centres_.push_back(boundary.hydrostatic ? centre_of(space.mesh, surface) : Point{});
  follow_settings();
}

void ReferencePressure::follow_settings() {
  const bool varies =
      settings_.fluid.gravity.varies_in_time() ||
      std::ranges::any_of(settings_.boundaries, [](const BoundarySettings& boundary) {
        return is_open(boundary.type) && (boundary.pressure.varies_in_time() || boundary.value.varies_in_time());
      });
  steady_ = varies ? std::nullopt : std::optional(find(0));
}

ReferencePressure::Datum ReferencePressure::find(double time) const {
  const int parts = parts_.part_count();
  Datum datum{time, fit_potential(space_.mesh, across_, settings_.fluid.gravity, time), std::vector<double>(parts)};
  // The middle of the range is exact for one uniform pressure, which a mean would not be.
  std::vector<double> extremes(at(parts, 2), std::numeric_limits<double>::lowest());
  for (int b = 0; b < count(boundaries_.all()); ++b) {
    const auto& [boundary, surface] = boundaries_.all()[b];
    if (!is_open(boundary.type)) continue;
    const bool is_charged = settings_.time && boundary.circuit.capacitance * boundary.circuit.distal > 0;
    for (const Surface::Weight& weight : surface.weights) {
      const Point& position = space_.positions[weight.node];
      double pressure =
          outside(datum, b, weight.node, position) + (is_charged ? boundary.circuit.initial_pressure.value_or(0) : 0);
      if (boundary.type == BoundaryType::traction) {
        // The vertices of quadratic triangles have no share of the area.
        if (weight.area < 1e-9 * surface.area / static_cast<double>(space_.mesh.total_cells)) continue;
        pressure -= dot(boundary.value(position, time), weight.normal) / weight.area;
      }
      double* range = &extremes[at(parts_.part(weight.node), 2)];
      range[0] = std::max(range[0], pressure);
      range[1] = std::max(range[1], -pressure);
    }
  }
  mpi::reduce_each<double>(extremes, MPI_MAX);
  const std::vector<double> means = parts_.any_closed() && !datum.potential.is_zero()
                                        ? parts_.means_of([&](Index node) { return at_node(datum, node); })
                                        : std::vector<double>(parts);
  for (int part = 0; part < parts; ++part) {
    const bool is_closed = extremes[at(part, 2)] == std::numeric_limits<double>::lowest();
    datum.levels[part] = is_closed ? -means[part] : (extremes[at(part, 2)] - extremes[at(part, 2) + 1]) / 2;
  }
  return datum;
}

double ReferencePressure::outside(const Datum& datum, int boundary, Index node, const Point& position) const {
  const BoundarySettings& settings = boundaries_.all()[boundary].settings;
  const FluidSettings& fluid = settings_.fluid;
  const Point& centre = settings.hydrostatic ? centres_[boundary] : position;
  double pressure = settings.pressure(position, datum.time) - fluid.density * datum.potential(centre) -
                    datum.levels[parts_.part(node)];
  if (settings.hydrostatic && fluid.gravity.varies_in_space()) {
    pressure +=
        fluid.density * integral([&](double share) {
          const Point here = centre + share * (position - centre);
          return dot(across_ * fluid.gravity(here, datum.time) - datum.potential.gradient(here), position - centre);
        });
  }
  return pressure;
}

void ReferencePressure::prescribe(double time, std::span<double> field) const {
  std::optional<Datum> datum;
  for (int b = 0; b < count(boundaries_.all()); ++b) {
    if (boundaries_.all()[b].settings.type != BoundaryType::pressure) continue;
    if (!datum) datum = at_time(time);
    for (const Index node : boundaries_.held_nodes(b))
      scalar_at(field, node, space_.dimension) = outside(*datum, b, node, space_.positions[node]);
  }
}

void ReferencePressure::shift(std::span<double> field, double time, double sign) const {
  const Datum datum = at_time(time);
  if (datum.potential.is_zero() && std::ranges::count(datum.levels, 0.0) == count(datum.levels)) return;
  for (Index node = 0; node < space_.size(); ++node)
    scalar_at(field, node, space_.dimension) += sign * at_node(datum, node);
}

std::vector<double> ReferencePressure::added_to(std::vector<double> state, double time) const {
  shift(state, time, 1);
  return state;
}

std::vector<double> ReferencePressure::taken_from(std::vector<double> state, double time) const {
  shift(state, time, -1);
  return state;
}

}  // namespace tetflow
