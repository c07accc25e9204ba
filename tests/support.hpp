#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tetflow/common/hash.hpp"
#include "tetflow/mesh/load.hpp"
#include "tetflow/runtime/mpi.hpp"

namespace tetflow {

/// Passes if `work` throws an Error with this code whose message has all the words.
inline testing::AssertionResult fails_with(ExitCode code, const std::vector<std::string>& words,
                                           const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    const std::string message = error.what();
    if (error.code() != code) {
      return testing::AssertionFailure() << "exit code " << static_cast<int>(error.code()) << ": " << message;
    }
    for (const std::string& word : words) {
      if (message.find(word) == std::string::npos) return testing::AssertionFailure() << word << " not in: " << message;
    }
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "there was no error";
}

/// Uniform in [-1, 1), and the same on every rank.
inline double scattered(GlobalId item, int salt) {
  return static_cast<double>(mix(mix(static_cast<std::uint64_t>(item)) + salt) >> 11) * 0x1p-52 - 1;
}

/// The unit square or cube.
inline Box unit_box(int dimension, GlobalId cells) {
  const bool solid = dimension == 3;
  return {dimension, {}, {1, 1, solid ? 1.0 : 0.0}, {cells, cells, solid ? cells : 0}};
}

/// Collective.
inline Mesh box_mesh(int dimension, GlobalId cells, int order) {
  return load_mesh({.box = unit_box(dimension, cells)}, order);
}

/// A quadratic map, which quadratic cells therefore follow exactly. Its determinant is 1 + x/2, so the unit square and
/// cube become shapes of volume 5/4.
inline Point bend(const Point& p) { return {p[0], p[1] * (1 + p[0] / 2) + p[0] * p[0] / 4, p[2]}; }

inline Mesh bent(Mesh mesh) {
  for (Point& point : mesh.points) point = bend(point);
  return mesh;
}

}  // namespace tetflow
