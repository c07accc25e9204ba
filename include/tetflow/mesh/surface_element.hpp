#pragma once

#include <map>

#include "tetflow/common/files.hpp"
#include "tetflow/common/tensor.hpp"

namespace tetflow {

/// A line, triangle or quadrangle of any order, whose nodes all lie on a curve or surface of the geometry.
struct SurfaceElement {
  int dimension;
  int entity;  // the curve or surface
  int order;
  std::vector<Point> nodes;  // the corners first, and the rest in any order
};

/// Has the gmsh program mesh the curves of a geometry, and in three dimensions its surfaces, at a high order.
std::vector<SurfaceElement> mesh_surfaces(const Path& geometry, const std::map<std::string, double>& parameters,
                                          int dimension);

}  // namespace tetflow
