#pragma once

#include "tetflow/flow/flow_jacobian.hpp"
#include "tetflow/nonlinear/nonlinear_solver.hpp"

namespace tetflow {

/// The Navier-Stokes equations, as a system has posed them, for a nonlinear solver.
class FlowEquation final : public Equation {
 public:
  /// The system must outlive it.
  explicit FlowEquation(FlowSystem& flow)
      : system(flow), norm_(flow.space, flow.measures, flow.stages), jacobian_(flow) {}

  [[nodiscard]] Traits traits() const override;
  void load(std::span<const double> x) override { system.load(x); }
  [[nodiscard]] bool has_loaded(std::span<const double> x) const override { return system.has_loaded(x); }
  void residual(std::span<double> out) override { system.residual(out); }
  void bare_residual(std::span<double> out) override { system.residual(out, false); }
  [[nodiscard]] FlowJacobian& jacobian() override { return jacobian_; }
  [[nodiscard]] double inverse_step() const override { return system.equations().stages.back().inverse_step; }

  [[nodiscard]] NormScales scales() const override { return system.measure().of_norm(); }
  void set_norm(const NormScales& scales) override;
  void weigh(std::span<const double> in, double factor, std::span<double> out) const override {
    norm_.weigh(in, factor, out);
  }
  void unweigh(std::span<const double> in, double factor, std::span<double> out) const override {
    norm_.unweigh(in, factor, out);
  }
  [[nodiscard]] double rounding_floor() const override { return norm_.rounding_floor(system.measure()); }

  [[nodiscard]] double distance(std::span<const double> a, std::span<const double> b) const override {
    return system.layout().distance(a, b);
  }
  [[nodiscard]] double imbalance(std::span<const double> weighted, double share) const override;
  [[nodiscard]] bool is_mostly_zero() const override;
  [[nodiscard]] std::vector<double> unknown_sizes() const override;

  FlowSystem& system;

 private:
  ResidualNorm norm_;
  double flux_scale_ = 0;
  FlowJacobian jacobian_;
};

/// The couplings `segregated` and `projection`.
std::unique_ptr<NonlinearSolver> make_split_solver(FlowEquation& equation);

}  // namespace tetflow
