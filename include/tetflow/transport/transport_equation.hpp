#pragma once

#include "tetflow/transport/transport_jacobian.hpp"

namespace tetflow {

/// The equations of some transported fields on a given flow, for a nonlinear solver. Their unknowns follow each other,
/// and each field counts beside its own size, so all of its `NormScales` are 1.
class TransportEquation final : public Equation {
 public:
  /// The arguments but `numbers` must outlive it.
  TransportEquation(const TransportedFields& fields, std::vector<int> numbers, const Bounds& bounds, PosedStep& step,
                    int stages, bool is_steady);

  [[nodiscard]] const std::vector<int>& numbers() const { return numbers_; }
  void write_unknowns(const std::vector<State>& states, std::span<double> x) const;

  /// Collective: measures each field's scales at the loaded point, in a flow of this speed. Returns whether those
  /// before were so much larger that a solve with them has not met its tolerance.
  bool rescale(double speed);

  [[nodiscard]] Traits traits() const override;
  void load(std::span<const double> x) override;
  [[nodiscard]] bool has_loaded(std::span<const double> x) const override;
  void residual(std::span<double> out) override;
  [[nodiscard]] TransportJacobian& jacobian() override { return jacobian_; }
  [[nodiscard]] bool is_nonsmooth_here() const override { return is_limited_ || has_reactions_; }
  [[nodiscard]] bool needs_differences() const override { return has_backflow_ || has_cross_terms_; }
  [[nodiscard]] double inverse_step() const override { return step_.equations.stages.back().inverse_step; }

  [[nodiscard]] NormScales scales() const override { return {1, 1, 1}; }
  void set_norm(const NormScales& /*scales*/) override {}
  void weigh(std::span<const double> in, double factor, std::span<double> out) const override;
  void unweigh(std::span<const double> in, double factor, std::span<double> out) const override;
  [[nodiscard]] double rounding_floor() const override;
  [[nodiscard]] double distance(std::span<const double> a, std::span<const double> b) const override;
  [[nodiscard]] std::vector<double> unknown_sizes() const override;
  [[nodiscard]] double local_share(std::span<const double> change, std::span<const double> sizes) const override;

 private:
  /// Calls `visit(system, first)` with the place of each system's first unknown.
  template <class Systems, class F>
  static void for_each(Systems& systems, const F& visit) {
    std::size_t first = 0;
    for (auto& system : systems) {
      visit(system, first);
      first += system.unknowns();
    }
  }

  std::vector<int> numbers_;
  PosedStep& step_;
  bool is_steady_;
  std::deque<TransportSystem> systems_;
  TransportJacobian jacobian_{systems_};
  std::vector<double> loaded_;
  bool has_reactions_ = false, has_cross_terms_ = false, is_limited_ = false, has_backflow_ = false;
};

}  // namespace tetflow
