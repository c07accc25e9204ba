#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tetflow/common/expression.hpp"

namespace tetflow {

/// A section of the case that the user has named.
struct Named {
  std::string name;
  std::string place;  // for messages
};

struct ForceSettings : Named {
  std::vector<std::string> boundaries;
  Point center{};
  std::optional<double> reference_velocity;
  std::optional<double> reference_area;
  std::vector<std::pair<std::string, Point>> directions;  // unit vectors, by the column that they give
};

struct ProbeSettings : Named {
  Point point{};
};

struct SectionSettings : Named {
  std::optional<Point> point;  // with none, the name is that of a group of interior facets
  Point normal{};              // of unit length, or zero for a group's own

  bool operator==(const SectionSettings& other) const { return point == other.point && normal == other.normal; }
};

struct LineSettings : Named {
  Point from{};
  Point to{};
  int points = 0;
  std::vector<Point> average_along;  // each spans a homogeneous direction
};

struct StreamlineSettings : Named {
  std::vector<Point> seeds;
  double time = 0;
};

struct ExactSettings {
  std::optional<VectorExpression> velocity;
  std::optional<Expression> pressure;
};

enum class DerivedField { vorticity, q_criterion, wall_shear_stress, rank };

inline std::vector<std::string> names_of(DerivedField /*kind*/) {
  return {"vorticity", "q_criterion", "wall_shear_stress", "rank"};
}

struct PostSettings {
  std::vector<ForceSettings> forces;
  std::vector<ProbeSettings> probes;
  std::vector<SectionSettings> sections;
  std::vector<LineSettings> lines;
  std::vector<StreamlineSettings> streamlines;
  ExactSettings exact;
  std::vector<DerivedField> fields;
  std::optional<double> average_from;
};

}  // namespace tetflow
