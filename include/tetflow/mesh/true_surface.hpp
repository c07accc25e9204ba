#pragma once

#include "tetflow/mesh/mesh.hpp"
#include "tetflow/mesh/settings.hpp"
#include "tetflow/mesh/surface_patches.hpp"

namespace tetflow {

/// The boundaries and interfaces that a mesh stands for, where more is known of them than its cells show: from a .geo
/// file, or for linear cells from a quadratic file or `mesh.curve`. Every function is collective.
class TrueSurface {
 public:
  /// For meshes that descend from these settings', and have this one's dimension and order.
  TrueSurface(const MeshSettings& settings, const Mesh& mesh);

  /// The same cells as quadratic ones that follow the surface.
  [[nodiscard]] Mesh curved(const Mesh& linear) const;
  /// Moves a quadratic mesh's nodes onto it, but for those of cells that this would tangle.
  void attract(Mesh& mesh) const;
  /// A node of a quadratic mesh that should lie on it and does not, since it turns too sharply within a facet there.
  [[nodiscard]] std::optional<Point> stray_node(const Mesh& mesh) const;

 private:
  void project(Mesh& mesh) const;

  std::vector<std::array<std::string, 2>> periodic_;
  SurfacePatches patches_;
};

}  // namespace tetflow
