#pragma once

#include <string>

#include "tetflow/fem/space.hpp"

namespace tetflow {

struct PeriodicPair {
  int group, partner;
  std::string place;  // for messages
};

/// Collective: gives each point of the pairs the id of its first image. Faces that no translation or rotation matches
/// are refused.
Identification join_periodic(const Mesh& mesh, const std::vector<PeriodicPair>& pairs);

}  // namespace tetflow
