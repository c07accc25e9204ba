#pragma once

#include <optional>
#include <string>

#include "tetflow/common/choices.hpp"
#include "tetflow/common/expression.hpp"
#include "tetflow/common/time_table.hpp"
#include "tetflow/physics/navier_stokes.hpp"
#include "tetflow/physics/turbulence.hpp"

namespace tetflow {

enum class BoundaryType { wall, velocity, slip, robin, outflow, pressure, traction, periodic, flow_rate, windkessel };

/// How much of the velocity a condition prescribes.
enum class Holds { velocity, normal_velocity, nothing, partner };

struct BoundaryKind {
  const char* name;
  Holds holds;
};

/// In the order of `BoundaryType`.
inline constexpr BoundaryKind boundary_kinds[] = {{"wall", Holds::velocity},        {"velocity", Holds::velocity},
                                                  {"slip", Holds::normal_velocity}, {"robin", Holds::normal_velocity},
                                                  {"outflow", Holds::nothing},      {"pressure", Holds::nothing},
                                                  {"traction", Holds::nothing},     {"periodic", Holds::partner},
                                                  {"flow-rate", Holds::velocity},   {"windkessel", Holds::nothing}};

inline std::vector<std::string> names_of(BoundaryType /*kind*/) { return names_in(boundary_kinds); }

constexpr Holds held_by(BoundaryType type) { return boundary_kinds[static_cast<int>(type)].holds; }

/// Whether the flux through it is free, so that it sets the pressure's level.
constexpr bool is_open(BoundaryType type) { return held_by(type) == Holds::nothing; }

/// A resistance, and behind it a resistance and a capacitance side by side.
struct Circuit {
  double proximal = 0;
  double distal = 0;
  double capacitance = 0;
  std::optional<double> initial_pressure;
};

enum class InletProfile { developed, uniform };

inline std::vector<std::string> names_of(InletProfile /*kind*/) { return {"developed", "uniform"}; }

struct BoundarySettings {
  std::string name;
  std::string place;  // in the case file, for messages
  BoundaryType type = BoundaryType::wall;
  VectorExpression value;
  Expression pressure;  // of a circuit, the distal one
  bool hydrostatic = false;
  Expression friction;
  double backflow = 0;
  std::string partner;
  Expression flow_rate;
  bool holds_flow_rate = false;  // through a periodic boundary
  std::optional<TimeTable> flow_table;
  double table_scale = 1;  // which the table has had
  InletProfile profile = InletProfile::developed;
  Circuit circuit;
  bool wall_function = false;
  InflowTurbulence turbulence;
};

/// Under a wall function the fluid at the wall's nodes slips, and the law of the wall holds it back.
inline bool slips(const BoundarySettings& boundary) {
  return boundary.wall_function || held_by(boundary.type) == Holds::normal_velocity;
}

inline bool holds_velocity(const BoundarySettings& boundary) {
  return !boundary.wall_function && held_by(boundary.type) == Holds::velocity;
}

/// A boundary's data at one point and time, per unit mass.
struct BoundaryData {
  Point traction{};  // the part of σn/ρ that is given
  double friction = 0;
  double normal_speed = 0;  // of a wall that slips, outward
};

/// What multiplies the test functions on a facet: the velocity's three, then the pressure's.
template <class T>
TETFLOW_INLINE Vec<T, 4> boundary_form(const BoundarySettings& boundary, const FieldPoint<T, 3>& flow,
                                       const Point& normal, const BoundaryData& data, const T& viscosity,
                                       double inverse_density, double convection) {
  const T outflow = dot(flow.vector, normal);
  Vec<T, 3> momentum = data.friction * flow.vector - data.traction;
  if (slips(boundary)) {
    // The nodes' normals differ from the facets'. With these terms that gap leaks no mass, and feels no pressure.
    momentum += (inverse_density * flow.scalar - dot(momentum, normal)) * normal;
    return append(momentum, data.normal_speed - outflow);
  }
  // The weak form has the full stress, and these conditions are on μ ∂u/∂n − p n.
  if (boundary.type != BoundaryType::traction) momentum += -viscosity * (transpose(flow.gradient) * normal);
  // Fluid that enters brings in kinetic energy, which this takes out again.
  momentum += (boundary.backflow * convection * larger(-outflow, T{})) * flow.vector;
  return append(momentum, T{});
}

}  // namespace tetflow
