#pragma once

#include <functional>

#include "tetflow/mesh/mesh.hpp"
#include "tetflow/physics/regions.hpp"

namespace tetflow {

inline constexpr const char* temperature_name = "temperature";

/// What one of the case's boundaries does to a field. With no value, flux or transfer, nothing diffuses through it.
struct TransportCondition {
  std::string boundary;
  std::string place;  // in the case file, for messages
  std::optional<Expression> value;
  std::optional<Expression> flux;      // into the domain
  std::optional<Expression> transfer;  // the flux for each unit below `ambient`
  Expression ambient;
  bool wall_function = false;

  /// Under a wall function the nodes are free, and the law of the wall joins them to the wall's value.
  [[nodiscard]] bool holds_nodes() const { return value && !wall_function; }
  [[nodiscard]] bool sets_anything() const { return value || flux || transfer; }
};

/// The temperature, or a scalar.
struct TransportSettings {
  std::string name;
  std::string place;
  double capacity = 1;           // the fluid's, per volume
  double conductivity = 0;       // of a scalar, its diffusivity
  double turbulent_prandtl = 1;  // of a scalar, its Schmidt number
  Expression source;
  std::optional<Expression> initial;
  std::vector<TransportCondition> conditions;

  [[nodiscard]] bool is_heat() const { return name == temperature_name; }
  [[nodiscard]] double diffusivity() const { return conductivity / capacity; }
};

/// Of each of a mesh's region sets, the number of the one region among `regions` that `applies` and holds it, or -1.
/// Two such are refused.
std::vector<int> regions_of_sets(const Mesh& mesh, const std::vector<RegionSettings>& regions,
                                 const std::function<bool(const RegionSettings&)>& applies);

/// The mesh's region with this one's name or number. Otherwise an input error lists them.
int find_region(const Mesh& mesh, const RegionSettings& region);

}  // namespace tetflow
