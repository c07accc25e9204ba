#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tetflow/common/types.hpp"

namespace tetflow {

/// The names that a key lists, with its place for messages.
struct NameList {
  std::vector<std::string> names;
  std::string place;
};

struct AdaptSettings {
  double tolerance = 0;
  GlobalId most_unknowns = 0;
};

/// What is asked of a steady flow's adjoint.
struct GoalSettings {
  [[nodiscard]] bool has_estimates() const { return adapt || !estimated.names.empty(); }
  [[nodiscard]] bool any() const { return has_estimates() || !differentiated.names.empty(); }

  NameList estimated, differentiated, constants;
  NameList adapted;  // one column, or none
  std::optional<AdaptSettings> adapt;
};

}  // namespace tetflow
