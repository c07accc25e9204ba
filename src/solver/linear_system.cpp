#include "tetflow/solver/linear_system.hpp"

namespace tetflow {
namespace {

using petsc::check;

/// Turns `right` into left⁻¹ right, for square matrices that are stored row by row.
void solve_dense(std::vector<double> left, std::vector<double>& right, int size) {
  const auto row = [size](std::vector<double>& matrix, int i) { return std::span(matrix).subspan(at(i, size), size); };
  for (int k = 0; k < size; ++k) {
    int pivot = k;
    for (int i = k + 1; i < size; ++i) pivot = std::abs(row(left, i)[k]) > std::abs(row(left, pivot)[k]) ? i : pivot;
    for (auto* matrix : {&left, &right}) std::ranges::swap_ranges(row(*matrix, k), row(*matrix, pivot));
    for (int i = 0; i < size; ++i) {
      const double factor = i == k ? 0 : row(left, i)[k] / row(left, k)[k];
      for (auto* matrix : {&left, &right}) {
        for (int j = 0; j < size; ++j) row(*matrix, i)[j] -= factor * row(*matrix, k)[j];
      }
    }
  }
  for (int i = 0; i < size; ++i) {
    for (double& entry : row(right, i)) entry /= row(left, i)[i];
  }
}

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

LinearSystem::LinearSystem(FlowSystem& system, const ResidualNorm& norm)
    : choice(system),
      system_(system),
      norm_(norm),
      operator_(system.unknowns(), system.unknowns(), [this](::Vec in, ::Vec out) { multiply(in, out); }),
      work_(petsc::make_vector(system.unknowns(), system.space.fields)) {}

void LinearSystem::assemble(bool exact) {
  base_ = nullptr;
  method_ = choice.choose();
  system_.assemble_jacobian(exact);
  petsc::mark_changed(operator_);
}

void LinearSystem::use_differences(::Vec x, ::Vec residual) {
  base_ = x;
  base_residual_ = residual;
  base_scales_ = system_.measure();
}

void LinearSystem::multiply_by_differences(::Vec in, ::Vec out) {
  // The change is this share of the flow: far above rounding, and below the accuracy asked of a linear solve.
  constexpr double share = 1e-5;
  const Scales& scales = base_scales_;
  const double speed = scales.speed > 0 ? scales.speed : scales.velocity;
  const double pressure = system_.settings.fluid.density * (scales.pressure + speed * scales.velocity);
  double largest[4] = {};
  check(VecCopy(in, work_));
  check(VecStrideNormAll(work_, NORM_INFINITY, largest));
  const int dimension = system_.space.dimension;
  const double size = std::max(*std::max_element(largest, largest + dimension) / speed, largest[dimension] / pressure);
  const double step = size > 0 ? share / size : 1;
  check(VecWAXPY(work_, step, in, base_));
  system_.load(petsc::Reading(work_));
  {
    const petsc::Writing rows(out);
    system_.residual(rows);
    norm_.weigh(rows, 1, rows);
  }
  check(VecAXPBY(out, -1 / step, 1 / step, base_residual_));
}

void LinearSystem::multiply(::Vec in, ::Vec out) {
  if (base_ != nullptr) return multiply_by_differences(in, out);
  system_.multiply(in, out);
  const petsc::Writing rows(out);
  norm_.weigh(rows, 1 / system_.matrix_scale(), rows);
  if (may_give_up) flag_blow_up(rows);
}

void LinearSystem::set_up() {
  if (std::exchange(inner_method_, method_) != method_) inner_.reset();
  if (!inner_) inner_ = make_preconditioner(system_, method_);
  inner_->set_up();
  prepare_circuits();
}

/// (M + N C Nᵀ)⁻¹ = (I − Z (I + C Nᵀ Z)⁻¹ C Nᵀ) M⁻¹, with the responses Z = M⁻¹ N.
void LinearSystem::prepare_circuits() {
  const Circuits& circuits = system_.circuits;
  const int rank = circuits.rank();
  std::vector<double> loop(at(rank, rank));
  feedback_.resize(at(rank, rank));
  for (int column = 0; column < rank; ++column) {
    if (column == count(responses_)) responses_.push_back(petsc::make_vector(system_.unknowns(), system_.space.fields));
    check(VecZeroEntries(work_));
    circuits.add_column(column, system_.matrix_scale(), petsc::Writing(work_));
    check(PCApply(inner_->pc(), work_, responses_[column]));
    const std::vector<double> fluxes = circuits.fluxes(petsc::Reading(responses_[column]));
    for (int row = 0; row < rank; ++row) {
      feedback_[at(row, rank) + column] = circuits.coupling(row, column);
      for (int k = 0; k < rank; ++k) loop[at(row, rank) + column] += circuits.coupling(row, k) * fluxes[k];
    }
    loop[at(column, rank) + column] += 1;
  }
  solve_dense(std::move(loop), feedback_, rank);
}

void LinearSystem::apply(::Vec in, ::Vec out) {
  norm_.unweigh(petsc::Reading(in), system_.matrix_scale(), petsc::Writing(work_));
  check(PCApply(inner_->pc(), work_, out));
  const int rank = count(responses_);
  if (rank == 0) return;
  const std::vector<double> fluxes = system_.circuits.fluxes(petsc::Reading(out));
  std::vector<double> shares(rank);
  for (int row = 0; row < rank; ++row) {
    for (int k = 0; k < rank; ++k) shares[row] -= feedback_[at(row, rank) + k] * fluxes[k];
  }
  std::vector<::Vec> responses(responses_.begin(), responses_.end());
  check(VecMAXPY(out, rank, shares.data(), responses.data()));
}

void LinearSystem::view(PetscViewer viewer) const {
  if (!inner_) return;
  check(PCView(inner_->pc(), viewer));
  check(PetscViewerASCIIPrintf(viewer, "assembled Jacobian:\n"));
  check(PetscViewerPushFormat(viewer, PETSC_VIEWER_ASCII_INFO));
  check(MatView(system_.matrices().jacobian, viewer));
  check(PetscViewerPopFormat(viewer));
}

}  // namespace tetflow
