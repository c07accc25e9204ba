#include "tetflow/linalg/preconditioner.hpp"

#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

using petsc::check;

class Direct final : public Preconditioner {
 public:
  Direct(const BlockMatrix& matrix, std::string prefix) : matrix_(matrix), prefix_(std::move(prefix)) {}

 private:
  void refresh() override {
    Mat matrix = copy_.refresh(matrix_);
    if (std::exchange(described_, true)) return;
    const bool in_place = petsc::has_mumps || mpi::size() == 1;
    in_place ? default_to_exact_factors(prefix_)
             : options::add_defaults(fmt::format("-{}redundant_pc_factor_shift_type nonzero", prefix_));
    if (!prefix_.empty()) check(PCSetOptionsPrefix(pc(), prefix_.c_str()));
    check(PCSetOperators(pc(), matrix, matrix));
    check(PCSetType(pc(), in_place ? PCLU : PCREDUNDANT));
    check(PCSetFromOptions(pc()));
  }

  const BlockMatrix& matrix_;
  std::string prefix_;
  bool described_ = false;
  ScalarCopy copy_;
};

class FromOptions final : public Preconditioner {
 public:
  FromOptions(const BlockMatrix& matrix, bool keeps_blocks, const std::string& prefix)
      : matrix_(matrix), keeps_blocks_(keeps_blocks) {
    if (!prefix.empty()) check(PCSetOptionsPrefix(pc(), prefix.c_str()));
    check(PCSetType(pc(), mpi::size() == 1 ? PCILU : PCASM));
  }

 private:
  void refresh() override {
    Mat matrix = keeps_blocks_ ? Mat{matrix_} : copy_.refresh(matrix_);
    if (std::exchange(described_, true)) return;
    check(PCSetOperators(pc(), matrix, matrix));
    check(PCSetFromOptions(pc()));
  }

  const BlockMatrix& matrix_;
  bool keeps_blocks_;
  bool described_ = false;
  ScalarCopy copy_;
};

}  // namespace

void default_to_exact_factors(const std::string& prefix) {
  // PETSc's own LU does not pivot, and unstabilised elements have zeros on the diagonal.
  options::add_defaults(petsc::has_mumps
                            ? fmt::format("-{0}pc_factor_mat_solver_type mumps -{0}mat_mumps_icntl_14 60", prefix)
                            : fmt::format("-{}pc_factor_shift_type nonzero", prefix));
}

std::unique_ptr<Preconditioner> make_direct(const BlockMatrix& matrix, const std::string& prefix) {
  return std::make_unique<Direct>(matrix, prefix);
}

std::unique_ptr<Preconditioner> make_petsc_preconditioner(const BlockMatrix& matrix, bool keeps_blocks,
                                                          const std::string& prefix) {
  return std::make_unique<FromOptions>(matrix, keeps_blocks, prefix);
}

Preconditioner::Preconditioner() { check(PCCreate(mpi::world(), pc_.out())); }

void Preconditioner::set_up() {
  refresh();
  check(PCSetReusePreconditioner(pc_, PETSC_FALSE));
  check(PCSetUp(pc_));
  check(PCSetUpOnBlocks(pc_));
  // It then keeps its state when a new Jacobian comes alone, as under -snes_lag_preconditioner. A composite would hand
  // the flag to its parts for good; it needs none, as they work on copies.
  if (!petsc::has_type(PC{pc_}, PCCOMPOSITE)) check(PCSetReusePreconditioner(pc_, PETSC_TRUE));
}

std::string algebraic_multigrid_options(const std::string& prefix) {
  if (!petsc::has_hypre) return fmt::format("-{}pc_type gamg", prefix);
  // Aggressive coarsening and one-way sweeps make a cycle a third as dear as hypre's own, for about as many iterations.
  // The two sweeps mirror each other, so the cycle stays symmetric for CG.
  std::string text = fmt::format("-{}pc_type hypre", prefix);
  for (const char* option : {"coarsen_type HMIS", "interp_type ext+i", "P_max 4", "agg_nl 1", "agg_num_paths 2",
                             "no_CF", "relax_type_down l1-Gauss-Seidel", "relax_type_up backward-l1-Gauss-Seidel"}) {
    text += fmt::format(" -{}pc_hypre_boomeramg_{}", prefix, option);
  }
  return text;
}

}  // namespace tetflow
