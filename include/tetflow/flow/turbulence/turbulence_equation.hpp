#pragma once

#include "tetflow/flow/flow_system.hpp"
#include "tetflow/transport/field_preconditioner.hpp"

namespace tetflow {

/// The transport equations of a Reynolds-averaged model, on the flow that a system has loaded after them. The unknowns
/// are the owned nodes' variables, with the stages of one node side by side. They span many orders of magnitude, so a
/// row counts beside its own node's size and time scale, and all of its `NormScales` are 1.
class TurbulenceEquation final : public Equation, private Jacobian {
 public:
  /// The system must outlive it.
  explicit TurbulenceEquation(FlowSystem& system);

  void write_unknowns(const std::vector<State>& states, std::span<double> x) const;

  /// Collective: measures the nodes' sizes and time scales at the loaded point.
  void rescale();

  /// Of each owned node: its volume over the time in which the flow there changes.
  [[nodiscard]] const std::vector<double>& nodal_inertia() const { return inertia_; }

  /// As a RelaxableEquation's.
  void limit_step(std::span<const double> x, std::span<double> step) const;

  /// Collective: takes from the flow's rows the stress that a change of the variables makes, as at the last assembly.
  void subtract_stress(std::span<const double> change, std::span<double> rows) const;

  [[nodiscard]] Traits traits() const override;
  void load(std::span<const double> x) override;
  [[nodiscard]] bool has_loaded(std::span<const double> x) const override;
  void residual(std::span<double> out) override;
  [[nodiscard]] Jacobian& jacobian() override { return *this; }
  [[nodiscard]] bool needs_differences() const override { return true; }
  [[nodiscard]] double inverse_step() const override { return system_.equations().stages.back().inverse_step; }

  [[nodiscard]] NormScales scales() const override { return {1, 1, 1}; }
  void set_norm(const NormScales& /*scales*/) override {}
  void weigh(std::span<const double> in, double factor, std::span<double> out) const override;
  void unweigh(std::span<const double> in, double factor, std::span<double> out) const override;
  [[nodiscard]] double rounding_floor() const override;
  [[nodiscard]] double distance(std::span<const double> a, std::span<const double> b) const override;
  [[nodiscard]] std::vector<double> unknown_sizes() const override { return largest_; }

 private:
  void assemble(bool exact) override;
  [[nodiscard]] double scale() const override { return matrix_scale_; }
  void multiply(::Vec in, ::Vec out) override;
  void set_up_preconditioner() override;
  void precondition(::Vec in, ::Vec out) override;
  void view(PetscViewer viewer) const override;
  [[nodiscard]] std::optional<int> patience() override;
  std::string escalate() override;

  [[nodiscard]] std::size_t unknown(Index node, int stage) const { return at(node * system_.stages + stage, width_); }
  [[nodiscard]] TurbulenceInput input_at(int stage) const;
  void hold_walls(BlockMatrix& matrix) const;
  void linearise_stress();

  /// Calls `visit(point, flux, entering)` wherever fluid enters, with the volume per time that does so at the point.
  template <class F>
  void for_each_inflow(int stage, const F& visit) const;

  FlowSystem& system_;
  const Space& space_;
  const Turbulence& turbulence_;
  int width_;
  const Constraints constraints_;  // on the rows
  std::vector<double> loaded_, rows_;
  std::vector<double> inertia_;
  std::vector<double> sizes_, weights_;  // of each unknown
  std::vector<double> largest_;          // of each variable
  double matrix_scale_ = 0;              // set once
  std::optional<BlockMatrix> matrix_;
  std::optional<FieldPreconditioner> preconditioner_;
  State assembled_flow_;
  std::vector<double> eddy_slopes_;  // of each owned node's eddy viscosity by its variables
};

}  // namespace tetflow
