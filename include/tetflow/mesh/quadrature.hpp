#pragma once

#include <algorithm>
#include <bit>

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

  /// Adds every point at which `many` coordinates equal `a`, and the others share the rest evenly.
  constexpr void add_orbit(int dimension, int many, double a, double weight) {
    const double b = many > dimension ? 0 : (1 - many * a) / (dimension + 1 - many);
    for (unsigned chosen = 0; chosen < 2U << dimension; ++chosen) {
      if (std::popcount(chosen) != many) continue;
      for (int i = 0; i <= dimension; ++i) samples[size].position[i] = (chosen >> i & 1U) != 0 ? a : b;
      samples[size++].weight = weight;
    }
  }
};

/// A rule that is exact for polynomials up to `degree`, which is at most 5.
constexpr Quadrature quadrature(int dimension, int degree) {
  Quadrature rule;
  if (dimension == 1) {
    rule.add_orbit(1, 2, 0.5, 4.0 / 9);
    rule.add_orbit(1, 1, 0.11270166537925831148, 5.0 / 18);
  } else if (degree <= 2) {
    rule.add_orbit(dimension, dimension, dimension == 2 ? 1.0 / 6 : 0.13819660112501051518, 1.0 / (dimension + 1));
  } else if (dimension == 2) {
    rule.add_orbit(2, 3, 1.0 / 3, 0.225);
    rule.add_orbit(2, 2, 0.10128650732345633880, 0.12593918054482715260);
    rule.add_orbit(2, 2, 0.47014206410511508977, 0.13239415278850618074);
  } else {
    rule.add_orbit(3, 3, 0.31088591926330060980, 0.11268792571801585080);
    rule.add_orbit(3, 3, 0.092735250310891226402, 0.073493043116361949544);
    rule.add_orbit(3, 2, 0.045503704125649649492, 0.042546020777081466438);
  }
  return rule;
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
