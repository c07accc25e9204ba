#pragma once

#include "tetflow/fem/fields.hpp"
#include "tetflow/mesh/mesh.hpp"
#include "tetflow/post/values.hpp"

namespace tetflow {

/// One mesh of an adaptation, and the goal on it.
struct Cycle {
  /// By the names of the table's columns.
  [[nodiscard]] Row as_row() const;

  double cells = 0, unknowns = 0;
  double value = 0, estimate = 0;
  double uncertainty = 0;  // a share of the value, which the tolerance bounds
  double seconds = 0;      // of the whole run so far
};

/// Collective: what tells a mesh from others, in a few numbers.
std::vector<double> signature_of(const Mesh& mesh);
bool is_same_signature(const std::vector<double>& a, const std::vector<double>& b);

/// How a run came to its mesh. A checkpoint keeps it.
struct AdaptationRecord {
  [[nodiscard]] bool has_own_mesh() const { return !origin.empty(); }
  void declare(FieldExchange& exchange);
  /// The content of adaptation.csv.
  [[nodiscard]] std::string table() const;

  std::vector<double> origin;  // the signature of the case's mesh, once the run has left that
  std::vector<Cycle> cycles;
};

/// What a steady flow's adjoints have given.
struct GoalResults {
  Row estimates;
  std::vector<std::pair<std::string, Row>> sensitivities;  // of each column, by constants
};

}  // namespace tetflow
