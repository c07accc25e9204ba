#pragma once

#include "tetflow/fem/surface.hpp"

namespace tetflow {

struct SlipNode {
  Index node;
  Matrix<double, 3> free;  // the projector onto the directions along the wall
};

/// Collective: the directions in which each node of these walls may move. Where walls meet at more than about
/// 40 degrees it is along their edge, or nowhere.
std::vector<SlipNode> slip_nodes(const Space& space, const Surface& walls);

}  // namespace tetflow
