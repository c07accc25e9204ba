#pragma once

#include "tetflow/flow/boundary/boundaries.hpp"
#include "tetflow/time/step_equations.hpp"

namespace tetflow {

/// The windkessel outlets. Each one's pressure is linear in its own flux, so it is eliminated from the unknowns and
/// adds one term of rank one to the Jacobian for each stage, which is applied and never stored.
class Circuits {
 public:
  Circuits(const Space& space, const Boundaries& boundaries, double inverse_density, std::size_t first);

  [[nodiscard]] int size() const { return count(outlets_); }
  [[nodiscard]] const Boundary& outlet(int i) const { return *outlets_[i].boundary; }

  void begin(const StepEquations& equations);

  /// Collective: finds the circuits' pressures from the stages' fluxes, and puts them at the end of the states.
  void follow(std::vector<State>& states);

  void add_residual(int stage, std::span<double> residual) const;

  // The term is N C Nᵀ. The columns of N are ∫ φ n over each outlet at each stage, on the owned unknowns.
  [[nodiscard]] int rank() const { return size() * stages_; }
  [[nodiscard]] double coupling(int row, int column) const;
  [[nodiscard]] std::vector<double> fluxes(std::span<const double> unknowns) const;  // collective: Nᵀ x
  void add_column(int column, double factor, std::span<double> out) const;

 private:
  struct Outlet {
    const Boundary* boundary;
    std::vector<Surface::Weight> free_weights;  // whole, on owned nodes, without what is constrained
    StageMatrix charge_by_flux{};
    Vec<double, most_stages> charge_offset{};  // the charge is the pressure on the capacitance
    Vec<double, most_stages> pressure{};
  };

  const Space& space_;
  std::size_t first_;  // of their values in a state
  double inverse_density_;
  int stages_ = 1;
  std::vector<Outlet> outlets_;
};

}  // namespace tetflow
