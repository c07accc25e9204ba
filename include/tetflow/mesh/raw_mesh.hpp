#pragma once

#include <map>
#include <string>
#include <vector>

#include "tetflow/common/files.hpp"
#include "tetflow/common/tensor.hpp"

namespace tetflow {

namespace mesh_limits {
inline constexpr std::uintmax_t file_bytes = std::uintmax_t{32} << 30;
inline constexpr Index cells = 200'000'000;  // on one rank
inline constexpr Index points = 400'000'000;
inline constexpr Index groups = 100'000;
inline constexpr Index groups_of_one_element = 64;
}  // namespace mesh_limits

/// A mesh as a reader finds it: unchecked, in the file's own order, with whatever is unused or repeated.
struct RawMesh {
  /// The simplices of one dimension. Of those that turn out to be facets, only the vertices matter.
  struct Elements {
    int nodes_each = 0;
    std::vector<Index> nodes;
    std::vector<int> label;  // of each element: an entry of `labels`
  };

  std::string source;  // names the mesh in messages
  std::vector<Point> points;
  Elements elements[4];
  std::vector<std::vector<int>> labels{{}};  // lists of group numbers; the first is empty
  std::map<int, std::string> group_names[4];
};

/// Reads the content of a Gmsh file: versions 2.0 to 4.1, ASCII or binary.
RawMesh parse_gmsh(std::string_view content, const std::string& source);

/// Meshes a geometry with the gmsh program.
RawMesh mesh_geometry(const Path& geometry, const std::map<std::string, double>& parameters, int order);

struct Box {
  int dimension = 3;
  Point lower{};
  Point upper{};
  Vec<GlobalId, 3> cells{};

  bool operator==(const Box&) const = default;
};

/// Cuts each brick of a box into six tetrahedra, or each rectangle into two triangles.
RawMesh mesh_box(const Box& box);

}  // namespace tetflow
