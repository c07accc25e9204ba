#include "tetflow/nonlinear/weighted_system.hpp"

#include <cmath>
#include <limits>

#include "tetflow/runtime/mpi.hpp"

namespace tetflow {
namespace {

using petsc::check;

/// The preconditioned operator should keep a Krylov vector's length near 1. Beyond this, FGMRES loses orthogonality
/// and reports a false success, so it is made to meet infinity instead. A blow-up spreads, so a sample finds it.
void flag_blow_up(std::span<double> product) {
  constexpr double unstable = 1e8;
  constexpr std::size_t stride = 31;
  for (std::size_t i = 0; i < product.size(); i += stride) {
    if (std::abs(product[i]) > unstable) product[i] = std::numeric_limits<double>::infinity();
  }
}

}  // namespace

WeightedSystem::WeightedSystem(Equation& equation)
    : equation_(equation),
      jacobian_(equation.jacobian()),
      operator_(equation.traits().unknowns, equation.traits().unknowns,
                [this](::Vec in, ::Vec out) { multiply(in, out); }),
      work_(equation.make_vector()),
      share_(equation.traits().difference_share) {
  operator_.show_as([this] {
    petsc::Operator matrix = jacobian_.entries();
    if (matrix == nullptr) return matrix;
    const petsc::Vector weights = equation_.make_vector();
    check(VecSet(weights, 1));
    {
      const petsc::Writing rows(weights);
      equation_.weigh(rows, 1 / jacobian_.scale(), rows);
    }
    check(MatDiagonalScale(matrix, weights, nullptr));
    return matrix;
  });
}

void WeightedSystem::assemble(bool exact) {
  base_ = nullptr;
  jacobian_.assemble(exact);
  petsc::mark_changed(operator_);
}

void WeightedSystem::use_differences(::Vec x, ::Vec residual) {
  base_ = x;
  base_residual_ = residual;
  base_sizes_ = equation_.unknown_sizes();
}

void WeightedSystem::multiply_by_differences(::Vec in, ::Vec out) {
  const double size = mpi::max(equation_.local_share(petsc::Reading(in), base_sizes_));
  const double step = size > 0 ? share_ / size : 1;
  check(VecWAXPY(work_, step, in, base_));
  equation_.load(petsc::Reading(work_));
  {
    const petsc::Writing rows(out);
    equation_.bare_residual(rows);
    const petsc::Reading direction(in);
    for (std::size_t i = 0; i < jacobian_.shift.size(); ++i) rows[i] += step * jacobian_.shift[i] * direction[i];
    equation_.weigh(rows, 1, rows);
  }
  check(VecAXPBY(out, -1 / step, 1 / step, base_residual_));
}

void WeightedSystem::multiply(::Vec in, ::Vec out) {
  if (base_ != nullptr) return multiply_by_differences(in, out);
  jacobian_.multiply(in, out);
  const petsc::Writing rows(out);
  equation_.weigh(rows, 1 / jacobian_.scale(), rows);
  if (may_give_up) flag_blow_up(rows);
}

void WeightedSystem::apply(::Vec in, ::Vec out) {
  equation_.unweigh(petsc::Reading(in), jacobian_.scale(), petsc::Writing(work_));
  jacobian_.precondition(work_, out);
}

}  // namespace tetflow
