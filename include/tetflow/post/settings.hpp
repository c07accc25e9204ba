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
};

struct ProbeSettings : Named {
  Point point{};
};

struct LineSettings : Named {
  Point from{};
  Point to{};
  int points = 0;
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

struct PostSettings {
  std::vector<ForceSettings> forces;
  std::vector<ProbeSettings> probes;
  std::vector<LineSettings> lines;
  std::vector<StreamlineSettings> streamlines;
  ExactSettings exact;
  std::vector<DerivedField> fields;
  std::optional<double> average_from;
};

/// The columns of one row of the history.
using Row = std::vector<std::pair<std::string, double>>;

inline std::optional<double> value_in(const Row& row, const std::string& column) {
  for (const auto& [name, value] : row) {
    if (name == column) return value;
  }
  return std::nullopt;
}

/// Values for viewing: `width` for each node of the space, or for each cell of the mesh.
struct Field {
  std::string name;
  int width = 1;
  std::vector<double> values;
  bool on_cells = false;
};

}  // namespace tetflow
