#pragma once

#include <optional>

#include "tetflow/mesh/build.hpp"

namespace tetflow {

struct MeshSettings {
  Path file;
  std::map<std::string, double> parameters;
  std::optional<Box> box;
  std::vector<std::string> regions;
  double scale = 1;
  int refinements = 0;

  bool operator==(const MeshSettings&) const = default;
};

/// Collective: rank 0 reads or generates the mesh and partitions it; then each rank refines its part.
/// The result has this `order`, or with none, the file's own.
Mesh load_mesh(const MeshSettings& settings, std::optional<int> order);

}  // namespace tetflow
