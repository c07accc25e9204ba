#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tetflow/fem/fields.hpp"

/// What measuring a flow gives.
namespace tetflow {

/// The columns of one row of the history.
using Row = std::vector<std::pair<std::string, double>>;

/// What a column measures, and so how large it may be in a given flow.
enum class Quantity {
  energy,
  enstrophy,
  flux,
  pressure,
  force,
  torque,
  speed,
  relative_error,
  field_value,
  field_flow,
  other
};

struct Column {
  std::string name;
  double value = 0;
  Quantity quantity = Quantity::other;  // that is also for parts of other columns, and components that 2D lacks
  double extent = 1;                    // the area that it sums over, times any factor on it
  bool is_at_a_point = false;
  std::string field;  // of a transported field's value or flow
};

inline std::optional<double> value_in(const Row& row, const std::string& column) {
  for (const auto& [name, value] : row) {
    if (name == column) return value;
  }
  return std::nullopt;
}

}  // namespace tetflow
