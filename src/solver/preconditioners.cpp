#include "tetflow/solver/preconditioners.hpp"

#include "tetflow/runtime/options.hpp"
#include "tetflow/solver/multigrid.hpp"

namespace tetflow {
namespace {

using petsc::check;

/// One of PETSc's own, as options describe it.
class FromOptions final : public Preconditioner {
 public:
  FromOptions(FlowSystem& system, const BlockMatrix& matrix, bool keep_blocks)
      : system_(system), matrix_(matrix), keep_blocks_(keep_blocks) {}

 private:
  void refresh() override {
    Mat matrix = keep_blocks_ ? Mat{matrix_} : copy_.refresh(matrix_);
    if (std::exchange(described_, true)) return;
    check(PCSetOperators(pc(), matrix, matrix));
    if (options::value("-pc_type") == PCFIELDSPLIT) {
      check(PCSetType(pc(), PCFIELDSPLIT));
      if (!options::any_given_with_prefix("-pc_fieldsplit_0_")) Splits(system_).give_to(pc());
    }
    check(PCSetFromOptions(pc()));
  }

  FlowSystem& system_;
  const BlockMatrix& matrix_;
  bool keep_blocks_;
  bool described_ = false;
  ScalarCopy copy_;
};

void default_to_exact_factors() {
  // PETSc's own LU does not pivot, and unstabilised elements have zeros on the diagonal.
  options::add_defaults(petsc::has_mumps ? "-pc_factor_mat_solver_type mumps -mat_mumps_icntl_14 60"
                                         : "-pc_factor_shift_type nonzero");
}

class Direct final : public Preconditioner {
 public:
  explicit Direct(const BlockMatrix& matrix) : matrix_(matrix) {}

 private:
  void refresh() override {
    Mat matrix = copy_.refresh(matrix_);
    if (std::exchange(described_, true)) return;
    const bool in_place = petsc::has_mumps || mpi::size() == 1;
    in_place ? default_to_exact_factors() : options::add_defaults("-redundant_pc_factor_shift_type nonzero");
    check(PCSetOperators(pc(), matrix, matrix));
    check(PCSetType(pc(), in_place ? PCLU : PCREDUNDANT));
    check(PCSetFromOptions(pc()));
  }

  const BlockMatrix& matrix_;
  bool described_ = false;
  ScalarCopy copy_;
};

std::unique_ptr<Preconditioner> make_from_options(FlowSystem& system) {
  if (!options::given("-pc_type"))
    options::add_defaults(mpi::size() == 1 ? "-pc_type ilu" : "-pc_type asm -sub_pc_type ilu");
  const std::string type = options::value("-pc_type");
  if (type == PCLU) default_to_exact_factors();
  if (type == PCFIELDSPLIT) {
    options::add_defaults(
        "-pc_fieldsplit_type schur -pc_fieldsplit_schur_precondition selfp "
        "-fieldsplit_velocity_ksp_type preonly -fieldsplit_pressure_ksp_type preonly");
  }
  const FlowMatrices& matrices = system.matrices();
  const bool takes_blocks = type == PCILU || type == PCASM || type == PCBJACOBI;
  const bool sub_solver_is_chosen = options::given("-sub_pc_type") || options::given("-sub_pc_factor_mat_solver_type");
  return std::make_unique<FromOptions>(system, type == PCLU ? matrices.jacobian : matrices.for_preconditioner(),
                                       takes_blocks && !sub_solver_is_chosen);
}

}  // namespace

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

bool has_field_split_options() {
  return options::any_given_with_prefix("-fieldsplit_") || options::any_given_with_prefix("-pc_fieldsplit_");
}

std::unique_ptr<Preconditioner> make_preconditioner(FlowSystem& system, PreconditionerMethod method) {
  // Quadratic tetrahedra have so many neighbours that one level reaches as far as two do elsewhere.
  const int fill = system.space.dimension == 3 && system.space.mesh.order == 2 ? 1 : 2;
  switch (method) {
    case PreconditionerMethod::schur_and_ilu: return make_schur(system, false);
    case PreconditionerMethod::schur_and_multigrid: return make_schur(system, true);
    case PreconditionerMethod::multigrid: return std::make_unique<Multigrid>(system);
    case PreconditionerMethod::multigrid_with_fill: return std::make_unique<Multigrid>(system, fill);
    case PreconditionerMethod::direct: return std::make_unique<Direct>(system.matrices().jacobian);
    case PreconditionerMethod::from_options: break;
  }
  return make_from_options(system);
}

Splits::Splits(const FlowSystem& system) {
  const int dimension = system.space.dimension;
  const GlobalId first = system.space.layout().ranges().first() * system.stages * system.space.fields;
  std::vector<PetscInt> indices[2];
  for (std::size_t unknown = 0; unknown < system.unknowns(); ++unknown) {
    const bool is_pressure = static_cast<int>(unknown % system.space.fields) == dimension;
    indices[is_pressure ? 1 : 0].push_back(static_cast<PetscInt>(first + unknown));
  }
  check(ISCreateGeneral(mpi::world(), count(indices[0]), indices[0].data(), PETSC_COPY_VALUES, velocity.out()));
  check(ISCreateGeneral(mpi::world(), count(indices[1]), indices[1].data(), PETSC_COPY_VALUES, pressure.out()));
  check(ISSetBlockSize(velocity, dimension));
}

void Splits::give_to(PC pc) const {
  check(PCFieldSplitSetIS(pc, "velocity", velocity));
  check(PCFieldSplitSetIS(pc, "pressure", pressure));
}

}  // namespace tetflow
