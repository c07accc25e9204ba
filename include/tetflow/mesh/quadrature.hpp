#pragma once

#include <algorithm>
#include <span>

#include "tetflow/mesh/simplex.hpp"

namespace tetflow {

/// A rule on a simplex, with positive weights that sum to one. Every rule is symmetric, so no result depends
/// on the order of a cell's vertices.
struct Quadrature {
  struct Sample {
    simplex::Barycentric position{};
    double weight = 0;
  };

  std::array<Sample, 14> samples{};
  int size = 0;

  [[nodiscard]] constexpr const Sample* begin() const { return samples.data(); }
  [[nodiscard]] constexpr const Sample* end() const { return samples.data() + size; }

  /// Adds every distinct permutation of a point.
  constexpr Quadrature& with_orbit(int dimension, simplex::Barycentric position, double weight) {
    const simplex::Barycentric first = position;
    do {
      samples[size++] = {position, weight};
      std::next_permutation(position.entries, position.entries + dimension + 1);
    } while (position != first);
    return *this;
  }

  /// Adds the points at which all coordinates but one equal `a`.
  constexpr Quadrature& with_vertex_orbit(int dimension, double a, double weight) {
    simplex::Barycentric position{1 - dimension * a};
    for (int vertex = 1; vertex <= dimension; ++vertex) position[vertex] = a;
    return with_orbit(dimension, position, weight);
  }
};

/// A rule that is exact for polynomials up to `degree`, which is at most 5.
constexpr Quadrature quadrature(int dimension, int degree) {
  Quadrature rule;
  if (dimension == 1) {
    return rule.with_orbit(1, simplex::centre(1), 4.0 / 9).with_vertex_orbit(1, 0.11270166537925831148, 5.0 / 18);
  }
  if (degree <= 2) {
    return rule.with_vertex_orbit(dimension, dimension == 2 ? 1.0 / 6 : 0.13819660112501051518, 1.0 / (dimension + 1));
  }
  if (dimension == 2) {
    return rule.with_orbit(2, simplex::centre(2), 0.225)
        .with_vertex_orbit(2, 0.10128650732345633880, 0.12593918054482715260)
        .with_vertex_orbit(2, 0.47014206410511508977, 0.13239415278850618074);
  }
  constexpr double b = 0.045503704125649649492;
  return rule.with_vertex_orbit(3, 0.31088591926330060980, 0.11268792571801585080)
      .with_vertex_orbit(3, 0.092735250310891226402, 0.073493043116361949544)
      .with_orbit(3, {b, b, 0.5 - b, 0.5 - b}, 0.042546020777081466438);
}

/// A rule on one side of a cell, in the cell's coordinates.
constexpr Quadrature side_quadrature(int dimension, int side, int degree = 5) {
  Quadrature rule = quadrature(dimension - 1, degree);
  for (Quadrature::Sample& sample : rule.samples) {
    double* coordinates = sample.position.entries;
    std::rotate(coordinates + side, coordinates + 3, coordinates + 4);
  }
  return rule;
}

}  // namespace tetflow
