#pragma once

#include "tetflow/mesh/geometry.hpp"

namespace tetflow {

struct GroupStatistics {
  double area = 0;
  Point centre{};
  Point mean_normal{};  // shorter than 1 where the group is not flat
};

struct PoorCell {
  double quality;
  Point centre;
};

struct MeshStatistics {
  double volume = 0;
  BoundingBox bounds;
  double smallest_cell = 0;  // longest edges
  double largest_cell = 0;
  double mean_quality = 0;
  std::vector<PoorCell> worst_cells;
  std::vector<GroupStatistics> groups;
};

/// Collective.
MeshStatistics measure(const Mesh& mesh);
std::vector<GroupStatistics> measure_groups(const Mesh& mesh);

/// Collective: a hash of which points each cell joins, the same on any number of ranks. Coordinates are left out,
/// since their last digits vary with the file format and the processor; they are compared with a tolerance.
std::uint64_t fingerprint(const Mesh& mesh);

}  // namespace tetflow
