#include "tetflow/fem/turning.hpp"

#include <cstring>

namespace tetflow {

void turn_lanes(const Space& space, Index batch, int node, bool to_cells, Pack* packs, int stride) {
  for (int lane = 0; lane < lanes; ++lane) {
    const Index cell = space.batches.cells[at(batch, lanes) + lane];
    if (space.turn(cell, node) == no_rotation) continue;
    const Point given =
        make_vec<3>([&](int axis) { return axis < space.dimension ? packs[at(axis, stride)][lane] : 0; });
    const Point turned = to_cells ? space.to_cell(cell, node, given) : space.to_node(cell, node, given);
    for (int axis = 0; axis < space.dimension; ++axis) packs[at(axis, stride)][lane] = turned[axis];
  }
}

void turn_block(const Space& space, Index batch, int row, int column, Pack* block) {
  const int fields = space.dimension + 1;
  for (int field = 0; field < fields; ++field) turn_lanes(space, batch, row, false, block + at(field, fields));
  for (int field = 0; field < fields; ++field) turn_lanes(space, batch, column, false, block + field, fields);
}

void turn_values(const Rotation& turn, std::span<double> values) {
  if (values.size() == 3 || values.size() == 4) {
    const Point vector = turn * Point{values[0], values[1], values[2]};
    std::ranges::copy(vector.entries, values.begin());
  } else if (values.size() == 9) {
    Rotation tensor;
    std::memcpy(&tensor, values.data(), sizeof(tensor));
    tensor = turn * (tensor * transpose(turn));
    std::memcpy(values.data(), &tensor, sizeof(tensor));
  }
}

}  // namespace tetflow
