#pragma once

#include "tetflow/fem/space.hpp"

/// A field that has a vector and a scalar at each node.
namespace tetflow {

/// Its components at a node, and which of them is the scalar.
inline int mixed_width(const Space& space) { return space.dimension + 1; }
inline int scalar_component(const Space& space) { return space.dimension; }

/// The vector part of a node's values.
inline Point vector_at(std::span<const double> field, Index node, int dimension) {
  const double* values = &field[at(node, dimension + 1)];
  return {values[0], values[1], dimension == 3 ? values[2] : 0};
}

inline void add_vector_at(std::span<double> field, Index node, int dimension, const Point& vector) {
  for (int axis = 0; axis < dimension; ++axis) field[at(node, dimension + 1) + axis] += vector[axis];
}

inline void set_vector_at(std::span<double> field, Index node, int dimension, const Point& vector) {
  std::copy_n(vector.entries, dimension, &field[at(node, dimension + 1)]);
}

/// The scalar that follows the vector.
template <class Field>
auto& scalar_at(Field&& field, Index node, int dimension) {
  return field[at(node, dimension + 1) + dimension];
}

}  // namespace tetflow
