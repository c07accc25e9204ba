#pragma once

#include <optional>

#include "tetflow/common/expression.hpp"

namespace tetflow {

struct Solid {
  double conductivity = 1;
  double capacity = 1;  // per mass
  double density = 1;
};

/// The force −(μ / permeability + ½ ρ inertial_resistance |u|) u, along each axis.
struct Porous {
  Point permeability{};
  Point inertial_resistance{};
};

struct TurningFrame {
  Point angular_velocity{};
  Point origin{};

  [[nodiscard]] Point velocity_at(const Point& position) const { return cross(angular_velocity, position - origin); }
};

struct RegionSettings {
  std::string name;
  std::string place;  // in the case file, for messages
  std::optional<Solid> solid;
  std::optional<Expression> heat_source;
  std::optional<Porous> porous;
  std::optional<TurningFrame> rotation;
};

}  // namespace tetflow
