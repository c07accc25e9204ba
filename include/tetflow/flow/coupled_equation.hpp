#pragma once

#include "tetflow/flow/flow_equation.hpp"
#include "tetflow/transport/transport_equation.hpp"

namespace tetflow {

/// The flow together with the transported fields that act on it, whose unknowns follow its own. The Jacobian's action
/// comes from differences of the residual. The preconditioner is block Gauss-Seidel: the fields first, and then the
/// flow with their buoyancy.
class CoupledEquation final : public Equation, private Jacobian {
 public:
  /// Both must outlive it.
  CoupledEquation(FlowEquation& flow, TransportEquation& fields) : flow_(flow), fields_(fields) {}

  void write_unknowns(const std::vector<State>& states, std::span<double> x) const;

  [[nodiscard]] Traits traits() const override;
  void load(std::span<const double> x) override;
  [[nodiscard]] bool has_loaded(std::span<const double> x) const override;
  void residual(std::span<double> out) override;
  void bare_residual(std::span<double> out) override;
  [[nodiscard]] Jacobian& jacobian() override { return *this; }
  [[nodiscard]] bool is_nonsmooth_here() const override { return fields_.is_nonsmooth_here(); }
  [[nodiscard]] bool needs_differences() const override { return true; }
  [[nodiscard]] double inverse_step() const override { return flow_.inverse_step(); }

  [[nodiscard]] NormScales scales() const override { return flow_.scales(); }
  void set_norm(const NormScales& scales) override { flow_.set_norm(scales); }
  void weigh(std::span<const double> in, double factor, std::span<double> out) const override;
  void unweigh(std::span<const double> in, double factor, std::span<double> out) const override;
  [[nodiscard]] double rounding_floor() const override {
    return std::hypot(flow_.rounding_floor(), fields_.rounding_floor());
  }
  [[nodiscard]] double distance(std::span<const double> a, std::span<const double> b) const override;
  [[nodiscard]] double imbalance(std::span<const double> weighted, double share) const override {
    return flow_.imbalance(of_flow(weighted), share);
  }
  [[nodiscard]] bool is_mostly_zero() const override { return flow_.is_mostly_zero(); }
  [[nodiscard]] std::vector<double> unknown_sizes() const override;
  [[nodiscard]] double local_share(std::span<const double> change, std::span<const double> sizes) const override;

 private:
  void assemble(bool exact) override;
  [[nodiscard]] double scale() const override { return 1; }
  void multiply(::Vec in, ::Vec out) override;
  void set_up_preconditioner() override;
  void precondition(::Vec in, ::Vec out) override;
  void view(PetscViewer viewer) const override;
  [[nodiscard]] std::optional<int> patience() override;
  std::string escalate() override;

  /// Adds the force that a change of temperature makes to the flow's rows.
  void add_buoyancy(std::span<const double> change, std::span<double> rows);

  template <class T>
  [[nodiscard]] std::span<T> of_flow(std::span<T> all) const {
    return all.first(flow_.system.unknowns());
  }
  template <class T>
  [[nodiscard]] std::span<T> of_fields(std::span<T> all) const {
    return all.subspan(flow_.system.unknowns());
  }

  FlowEquation& flow_;
  TransportEquation& fields_;
  petsc::Vector flow_in_ = flow_.make_vector(), flow_out_ = flow_.make_vector();
  std::optional<BlockMatrix> mass_;
  petsc::Vector warming_, load_;
};

}  // namespace tetflow
