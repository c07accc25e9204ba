#pragma once

#include <functional>
#include <set>

#include "tetflow/mesh/mesh.hpp"
#include "tetflow/mesh/settings.hpp"
#include "tetflow/mesh/shapes.hpp"

namespace tetflow {

namespace mesh_limits {
inline constexpr std::uintmax_t file_bytes = std::uintmax_t{32} << 30;
inline constexpr Index cells = 200'000'000;  // on one rank
inline constexpr Index points = 400'000'000;
inline constexpr Index groups = 100'000;
inline constexpr Index groups_of_one_element = 64;
}  // namespace mesh_limits

/// What a file says of a group of facets.
struct GroupType {
  BoundaryHint hint = BoundaryHint::none;
  int partner = 0;  // of a periodic one
  /// Each facet bounds only the cell that it faces away from, even where another cell lies against it.
  bool one_sided = false;
};

/// A mesh as a reader finds it: unchecked, in the file's own order, with whatever is unused or repeated.
struct RawMesh {
  /// The elements of one shape. Of those that turn out to be facets, only the corners matter.
  struct Elements {
    int nodes_each = 0;
    std::vector<Index> nodes;
    std::vector<int> label;  // of each element: an entry of `labels`

    [[nodiscard]] Index size() const { return count(label); }
    std::span<const Index> operator[](Index i) const { return std::span(nodes).subspan(at(i, nodes_each), nodes_each); }

    void add(std::span<const Index> element, int its_label) {
      nodes_each = count(element);
      nodes.insert(nodes.end(), element.begin(), element.end());
      label.push_back(its_label);
    }

    /// Keeps the elements for whose index `is_kept` holds.
    template <class F>
    void keep(const F& is_kept) {
      Index kept = 0;
      for (Index i = 0; i < size(); ++i) {
        if (!is_kept(i)) continue;
        for (int node = 0; node < nodes_each; ++node) nodes[at(kept, nodes_each) + node] = (*this)[i][node];
        label[kept++] = label[i];
      }
      label.resize(kept);
      nodes.resize(at(kept, nodes_each));
    }
  };

  /// The highest of any element.
  [[nodiscard]] int dimension() const {
    int highest = 0;
    for (int kind = 0; kind < shape::count; ++kind)
      highest = std::max(highest, elements[kind].size() > 0 ? shape_of(kind).dimension : 0);
    return highest;
  }

  /// Calls `visit(shape, nodes, label)` for each element of this dimension.
  template <class F>
  void for_each_element(int of_dimension, const F& visit) const {
    for (int kind = 0; kind < shape::count; ++kind) {
      const Shape& its_shape = shape_of(kind);
      if (its_shape.dimension != of_dimension) continue;
      for (Index i = 0; i < elements[kind].size(); ++i) visit(its_shape, elements[kind][i], elements[kind].label[i]);
    }
  }

  /// Its number, if it has no name.
  [[nodiscard]] std::string group_name(int of_dimension, int number) const {
    const auto named = group_names[of_dimension].find(number);
    return named != group_names[of_dimension].end() ? named->second : std::to_string(number);
  }

  [[nodiscard]] GroupType group_type(int number) const {
    const auto typed = group_types.find(number);
    return typed != group_types.end() ? typed->second : GroupType{};
  }

  std::string source;  // names the mesh in messages
  std::vector<Point> points;
  Elements elements[shape::count];
  std::vector<std::vector<int>> labels{{}};  // lists of group numbers; the first is empty
  std::map<int, std::string> group_names[4];
  std::map<int, GroupType> group_types;
  std::set<int> solid_regions;
  std::vector<std::string> remarks;  // warnings, for whoever loads the mesh to give
};

/// Reads a mesh file or folder of any format, which its content tells. A geometry is meshed at this order.
RawMesh read_raw_mesh(const MeshSettings& settings, int order);

/// Reads the content of a Gmsh file: versions 2.0 to 4.1, ASCII or binary.
RawMesh parse_gmsh(std::string_view content, const std::string& source);

/// Meshes a geometry with the gmsh program.
RawMesh mesh_geometry(const Path& geometry, const std::map<std::string, double>& parameters, int order);

/// Reads the content of a Fluent mesh or case file, text or binary.
RawMesh parse_fluent(std::string_view content, const std::string& source);

/// Gives the content of a file of a polyMesh folder, if there is one of that name.
using FoamFiles = std::function<std::optional<std::string>(const std::string& name)>;

/// Reads an OpenFOAM mesh, text or binary.
RawMesh parse_foam(const FoamFiles& files, const std::string& source);

/// Reads a mesh through the program convert-mesh.
RawMesh convert_mesh(const Path& path);

/// Cuts each brick of a box into six tetrahedra, or each rectangle into two triangles.
RawMesh mesh_box(const Box& box);

}  // namespace tetflow
