#pragma once

#include "tetflow/linalg/multigrid.hpp"
#include "tetflow/transport/bounds.hpp"

namespace tetflow {

/// A step's equations with the states at their stages, in which the flow's system and the fields' systems each keep
/// their own part up to date.
struct PosedStep {
  StepEquations equations;
  std::vector<State> states, rates;
  std::vector<std::vector<Pack>>
      carriers;  // what carries the fields at each stage, as the flow's last residual left it
  std::vector<SampledCoefficient> eddy_viscosities;  // of each stage
};

/// The residual and the matrix of one transported field. The unknowns are its owned nodes' values, with the stages of
/// one node side by side. Every function is collective.
class TransportSystem {
 public:
  /// The arguments must outlive it.
  TransportSystem(const TransportedFields& fields, int number, const Bounds& bounds, PosedStep& step, int stages);

  [[nodiscard]] std::size_t unknowns() const { return at(field.space.owned(), stages_); }
  void write_unknowns(const std::vector<State>& states, std::span<double> x) const;

  /// Makes `x` the point at which all that follows is evaluated.
  void load(std::span<const double> x);

  /// Measures the field's size and that of its equation's terms, in a flow of this speed.
  void rescale(double speed);
  [[nodiscard]] double size() const { return size_; }
  [[nodiscard]] double terms() const { return terms_; }

  void residual(std::span<double> out);
  /// Not collective: what this rank's cells add to the rows of one stage, ghosts included, with no constraints.
  [[nodiscard]] std::span<const double> local_residual(int stage, const Crossings& crossings);

  // At the last residual, on this rank.
  [[nodiscard]] bool is_limited() const { return is_limited_; }
  [[nodiscard]] bool has_backflow() const { return has_backflow_; }

  /// The weight with which a row counts in a norm that is relative to the equation's terms.
  [[nodiscard]] double weight(std::size_t row) const { return weights_[row] / terms_; }

  /// This rank's share of the square of the norm below which rounding hides the residual.
  [[nodiscard]] double local_rounding() const;

  /// Assembles `matrix_scale()` times the derivative by the field itself, with the value that backflow brings held.
  /// `shift` is as a Jacobian has it.
  BlockMatrix& assemble(std::span<const double> shift = {}, bool transposed = false);
  [[nodiscard]] double matrix_scale() const { return matrix_scale_; }
  [[nodiscard]] NodalMatrix for_preconditioner() const;

  /// Whether a step is so short that diffusion and the flow cross only a few nodes.
  [[nodiscard]] bool is_local() const;

  const TransportedField& field;

 private:
  [[nodiscard]] TransportModel model_at(int stage, const std::vector<double>& source) const;
  [[nodiscard]] double frequency_at(Index node) const;
  [[nodiscard]] double held_diagonal(Index node) const { return field.measures.volumes[node] * held_frequency_; }

  const TransportedFields& fields_;
  int number_;
  const Bounds& bounds_;
  PosedStep& step_;
  int stages_;
  const Constraints constraints_;  // on the rows
  const std::vector<double> weights_;
  const std::vector<Index> all_batches_;
  std::vector<Material> nodal_materials_;  // the largest around each node
  std::vector<double> loaded_, rows_;
  std::optional<BlockMatrix> matrix_;
  double speed_ = 0, size_ = 1, terms_ = 1, magnitude_ = 0;
  double matrix_scale_ = 0, held_frequency_ = 0;  // set once
  bool is_limited_ = false, has_backflow_ = false;
};

}  // namespace tetflow
