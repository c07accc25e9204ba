#include "support.hpp"
#include "tetflow/nonlinear/nonlinear_solver.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

/// x³ = cube on each rank: an equation with no mesh and no fluid.
class CubeRoot final : public Equation, Jacobian {
 public:
  explicit CubeRoot(double cube) : cube_(cube) {}

  [[nodiscard]] Traits traits() const override { return {1}; }
  void load(std::span<const double> x) override { x_ = x[0]; }
  [[nodiscard]] bool has_loaded(std::span<const double> x) const override { return !mpi::any(x[0] != x_); }
  void residual(std::span<double> out) override { out[0] = x_ * x_ * x_ - cube_; }
  [[nodiscard]] Jacobian& jacobian() override { return *this; }
  [[nodiscard]] double inverse_step() const override { return 0; }
  [[nodiscard]] NormScales scales() const override { return {mpi::max(x_), mpi::max(x_ * x_ * x_)}; }
  void set_norm(const NormScales& scales) override { weight_ = 1 / scales.terms; }
  void weigh(std::span<const double> in, double factor, std::span<double> out) const override {
    out[0] = factor * weight_ * in[0];
  }
  void unweigh(std::span<const double> in, double factor, std::span<double> out) const override {
    out[0] = factor / weight_ * in[0];
  }
  [[nodiscard]] double rounding_floor() const override { return 0; }
  [[nodiscard]] double distance(std::span<const double> a, std::span<const double> b) const override {
    return mpi::max(std::abs(a[0] - b[0]));
  }
  [[nodiscard]] std::vector<double> unknown_sizes() const override { return {x_}; }

 private:
  void assemble(bool /*exact*/) override { slope_ = 3 * x_ * x_; }
  [[nodiscard]] double scale() const override { return 1; }
  void multiply(::Vec in, ::Vec out) override { petsc::check(VecAXPBY(out, slope_, 0, in)); }
  void set_up_preconditioner() override {}
  void precondition(::Vec in, ::Vec out) override { petsc::check(VecCopy(in, out)); }

  double cube_, x_ = 0, slope_ = 0, weight_ = 1;
};

TEST(ParallelNewton, MeetsItsToleranceFromAGuessOfAnySize) {
  for (const double guess : {3.0, 1e4}) {
    const options::Scope scope;
    CubeRoot equation(8);
    const petsc::Vector x = equation.make_vector();
    petsc::check(VecSet(x, guess));
    NewtonProgress progress;
    const Outcome outcome = make_newton(equation)->solve(x, {.tolerance = 1e-9, .careful = true}, progress);
    EXPECT_EQ(outcome.status, Outcome::Status::converged) << guess;
    EXPECT_NEAR(petsc::Reading(x)[0], 2, 1e-8) << guess;
  }
}

}  // namespace
}  // namespace tetflow
