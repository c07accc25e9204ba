#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "tetflow/common/files.hpp"
#include "tetflow/common/tensor.hpp"

namespace tetflow {

struct Box {
  int dimension = 3;
  Point lower{};
  Point upper{};
  Vec<GlobalId, 3> cells{};

  bool operator==(const Box&) const = default;
};

struct MeshSettings {
  Path file;
  std::map<std::string, double> parameters;
  std::optional<Box> box;
  std::vector<std::string> regions;
  double scale = 1;
  int refinements = 0;
  bool merge = false;
  bool curve = false;

  // The boundary conditions that shape the mesh, by the names or numbers of their groups.
  std::vector<std::string> walls;                    // it is cut open along their interior facets
  std::vector<std::array<std::string, 2>> periodic;  // they are split and bent alike

  bool operator==(const MeshSettings&) const = default;
};

}  // namespace tetflow
