#pragma once

#include "tetflow/flow/flow_equation.hpp"
#include "tetflow/flow/turbulence/turbulence_equation.hpp"
#include "tetflow/nonlinear/pseudo_transient.hpp"
#include "tetflow/transport/transport_equation.hpp"

namespace tetflow {

/// The flow together with what acts on it: a Reynolds-averaged model's variables, and the active transported fields.
/// Their unknowns follow its own. The Jacobian's action comes from differences of the residual. The preconditioner is
/// block Gauss-Seidel: those first, and then the flow with their stress and buoyancy.
class CoupledEquation final : public RelaxableEquation, private Jacobian {
 public:
  /// Both must outlive it. `fields` may be null.
  CoupledEquation(FlowEquation& flow, TransportEquation* fields);

  void write_unknowns(const std::vector<State>& states, std::span<double> x) const;

  [[nodiscard]] Traits traits() const override;
  void load(std::span<const double> x) override;
  [[nodiscard]] bool has_loaded(std::span<const double> x) const override;
  void residual(std::span<double> out) override;
  void bare_residual(std::span<double> out) override;
  [[nodiscard]] Jacobian& jacobian() override { return *this; }
  [[nodiscard]] bool is_nonsmooth_here() const override { return fields_ != nullptr && fields_->is_nonsmooth_here(); }
  [[nodiscard]] bool needs_differences() const override { return true; }
  [[nodiscard]] double inverse_step() const override { return flow_.inverse_step(); }

  [[nodiscard]] NormScales scales() const override { return flow_.scales(); }
  void set_norm(const NormScales& scales) override { flow_.set_norm(scales); }
  void weigh(std::span<const double> in, double factor, std::span<double> out) const override;
  void unweigh(std::span<const double> in, double factor, std::span<double> out) const override;
  [[nodiscard]] double rounding_floor() const override;
  [[nodiscard]] double distance(std::span<const double> a, std::span<const double> b) const override;
  [[nodiscard]] double imbalance(std::span<const double> weighted, double share) const override {
    return flow_.imbalance(parts_[0].of(weighted), share);
  }
  [[nodiscard]] bool is_mostly_zero() const override { return flow_.is_mostly_zero(); }
  [[nodiscard]] std::vector<double> unknown_sizes() const override;
  [[nodiscard]] double local_share(std::span<const double> change, std::span<const double> sizes) const override;

  void follow_scales() override;

  // These three need a turbulence model.
  [[nodiscard]] std::vector<double> inertia() const override;
  [[nodiscard]] std::vector<double> largest_nearby(std::span<const double> values) const override;
  void limit_step(std::span<const double> x, std::span<double> step) const override;

 private:
  struct Part {
    Equation* equation;
    std::size_t first, size;
    petsc::Vector in, out;
    mutable std::size_t kinds = 0;  // of its unknown sizes

    template <class T>
    [[nodiscard]] std::span<T> of(std::span<T> all) const {
      return all.subspan(first, size);
    }
  };

  void assemble(bool exact) override;
  [[nodiscard]] double scale() const override { return 1; }
  void multiply(::Vec in, ::Vec out) override;
  void set_up_preconditioner() override;
  void precondition(::Vec in, ::Vec out) override;
  void view(PetscViewer viewer) const override;
  [[nodiscard]] std::optional<int> patience() override;
  std::string escalate() override;

  /// For each unknown, the value of its node among those of the fluid's owned ones. It is 0 in solids.
  [[nodiscard]] std::vector<double> by_unknowns(std::vector<double> nodal) const;

  /// Adds the force that a change of temperature makes to the flow's rows.
  void add_buoyancy(std::span<const double> change, std::span<double> rows);

  FlowEquation& flow_;
  std::unique_ptr<TurbulenceEquation> turbulence_;
  TransportEquation* fields_;
  std::vector<Part> parts_;  // in the order of these three
  std::optional<BlockMatrix> mass_;
  petsc::Vector warming_, load_;
};

}  // namespace tetflow
