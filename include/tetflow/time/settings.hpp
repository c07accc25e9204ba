#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tetflow/common/choices.hpp"

namespace tetflow {

/// dg0 is backward Euler, cg1 Crank-Nicolson, and dg1 the two-stage Radau IIA method.
enum class Scheme { bdf2, dg0, cg1, dg1, generalized_alpha };

/// How a scheme's rate comes about.
enum class SchemeFamily { backward_differences, alpha, radau };

struct SchemeKind {
  const char* name;
  SchemeFamily family;
  int order;
  double error_constant;  // a step's error, as a share of its distance from the extrapolation of that order
};

/// In the order of `Scheme`.
inline constexpr SchemeKind scheme_kinds[] = {{"bdf2", SchemeFamily::backward_differences, 2, 2.0 / 9},
                                              {"dg0", SchemeFamily::backward_differences, 1, 1.0 / 2},
                                              {"cg1", SchemeFamily::alpha, 2, 1.0 / 12},
                                              {"dg1", SchemeFamily::radau, 3, 1.0 / 72},
                                              {"generalized-alpha", SchemeFamily::alpha, 2, 1.0 / 6}};

constexpr const SchemeKind& kind_of(Scheme scheme) { return scheme_kinds[static_cast<int>(scheme)]; }

inline std::vector<std::string> names_of(Scheme /*kind*/) { return names_in(scheme_kinds); }

struct TimeSettings {
  Scheme scheme = Scheme::bdf2;
  double start = 0;
  double end = 0;
  double step = 0;
  double spectral_radius = 0;
  std::optional<double> steady_tolerance;
  std::optional<double> tolerance;
  std::optional<double> min_step;
  std::optional<double> max_step;
  std::optional<double> max_cfl;
  std::optional<double> period;
  double period_tolerance = 0;
};

}  // namespace tetflow
