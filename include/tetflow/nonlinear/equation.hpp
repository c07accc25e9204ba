#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "tetflow/runtime/petsc.hpp"

/// All that Newton's method knows of a set of equations. Every function is collective.
namespace tetflow {

/// The sizes that make the norm of a residual free of units.
struct NormScales {
  double solution = 0;         // the largest value of the unknowns
  double terms = 0;            // of the equations
  double flux = 0;             // of what is conserved
  double transport_speed = 0;  // by convection and diffusion
  double inverse_step = 0;
};

/// The linearisation at the loaded point, and its preconditioner.
class Jacobian {
 public:
  Jacobian() = default;
  Jacobian(const Jacobian&) = delete;
  Jacobian& operator=(const Jacobian&) = delete;
  virtual ~Jacobian() = default;

  /// Unless `exact`, it may depart from the derivative where that helps far from the solution.
  virtual void assemble(bool exact) = 0;

  /// The factor on what is assembled, which keeps it within single precision.
  [[nodiscard]] virtual double scale() const = 0;
  virtual void multiply(::Vec in, ::Vec out) = 0;

  /// A copy of what was last assembled, if there is such a matrix.
  [[nodiscard]] virtual petsc::Operator entries() { return {}; }

  virtual void set_up_preconditioner() = 0;
  virtual void precondition(::Vec in, ::Vec out) = 0;
  virtual void view(PetscViewer /*viewer*/) const {}

  /// The iterations after which a linear solve gives way to a stronger preconditioner, if there is one.
  [[nodiscard]] virtual std::optional<int> patience() { return std::nullopt; }

  /// Moves on to that one, and returns a sentence that says so.
  virtual std::string escalate() { return {}; }

  /// At a loaded solution. It may go back to a weaker preconditioner.
  virtual void note_solution() {}

  /// How often it has moved on. A solve that was stopped goes on from there.
  int escalations = 0;

  /// Empty, or what pseudo time adds to the diagonal for each unknown.
  std::vector<double> shift;
};

class Equation {
 public:
  struct Traits {
    std::size_t unknowns = 0;  // on this rank
    int block_size = 1;
    bool is_steady = true;
    bool is_nonsmooth = false;        // the Jacobian changes by orders of magnitude within a Newton step
    bool has_cheap_residual = false;  // so that its differences can stand in for the Jacobian
    bool may_be_nonsmooth = false;    // as `is_nonsmooth_here` tells
    std::string prefix;               // of its solver's PETSc options
    // For the residual's differences, as a share of the solution: far above rounding, and below the accuracy asked of a
    // linear solve.
    double difference_share = 1e-5;
  };

  Equation() = default;
  Equation(const Equation&) = delete;
  Equation& operator=(const Equation&) = delete;
  virtual ~Equation() = default;

  [[nodiscard]] virtual Traits traits() const = 0;

  /// Makes `x` the point at which all that follows is evaluated.
  virtual void load(std::span<const double> x) = 0;
  [[nodiscard]] virtual bool has_loaded(std::span<const double> x) const = 0;
  virtual void residual(std::span<double> out) = 0;

  /// The same at a point that only serves a difference, so that nothing else need come of it.
  virtual void bare_residual(std::span<double> out) { residual(out); }

  [[nodiscard]] virtual Jacobian& jacobian() = 0;

  // These two refer to the last residual.
  [[nodiscard]] virtual bool is_nonsmooth_here() const { return false; }

  /// Whether the assembled Jacobian lacks terms, so that its action must come from differences of the residual.
  [[nodiscard]] virtual bool needs_differences() const { return false; }

  /// The factor on the unknowns in their rate of change, or 0 in a steady solve.
  [[nodiscard]] virtual double inverse_step() const = 0;

  [[nodiscard]] virtual NormScales scales() const = 0;

  /// Sets the weights W, with which the 2-norm of a residual is its size beside the terms of these scales.
  virtual void set_norm(const NormScales& scales) = 0;

  /// out = W in, and out = W⁻¹ in, times a factor. `in` may be `out`.
  virtual void weigh(std::span<const double> in, double factor, std::span<double> out) const = 0;
  virtual void unweigh(std::span<const double> in, double factor, std::span<double> out) const = 0;

  /// The norm below which rounding hides the residual.
  [[nodiscard]] virtual double rounding_floor() const = 0;

  /// The largest difference of two iterates, in the units of `NormScales::solution`.
  [[nodiscard]] virtual double distance(std::span<const double> a, std::span<const double> b) const = 0;

  /// What a weighted residual leaves unbalanced of a conserved quantity, over this share of its flux.
  [[nodiscard]] virtual double imbalance(std::span<const double> /*weighted*/, double /*share*/) const { return 0; }

  /// Whether the loaded point is so nearly zero that it says nothing of the solution's size.
  [[nodiscard]] virtual bool is_mostly_zero() const { return false; }

  /// A typical size of each of a node's unknowns at the loaded point.
  [[nodiscard]] virtual std::vector<double> unknown_sizes() const = 0;

  /// The largest entry of a change on this rank, as a share of those sizes.
  [[nodiscard]] virtual double local_share(std::span<const double> change, std::span<const double> sizes) const {
    double largest = 0;
    for (std::size_t kind = 0; kind < sizes.size(); ++kind) {
      double of_kind = 0;
      for (std::size_t i = kind; i < change.size(); i += sizes.size()) of_kind = std::max(of_kind, std::abs(change[i]));
      largest = std::max(largest, of_kind / sizes[kind]);
    }
    return largest;
  }

  [[nodiscard]] petsc::Vector make_vector() const { return petsc::make_vector(traits().unknowns, traits().block_size); }
};

}  // namespace tetflow
