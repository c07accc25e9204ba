#include "tetflow/flow/preconditioners.hpp"

#include "tetflow/linalg/multigrid.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

using petsc::check;

std::unique_ptr<Preconditioner> make_from_options(const FlowMatrices& matrices) {
  if (!options::given("-pc_type"))
    options::add_defaults(mpi::size() == 1 ? "-pc_type ilu" : "-pc_type asm -sub_pc_type ilu");
  const std::string type = options::value("-pc_type");
  if (type == PCLU) default_to_exact_factors();
  if (type == PCFIELDSPLIT) return make_field_split(matrices);
  const bool takes_blocks = type == PCILU || type == PCASM || type == PCBJACOBI;
  const bool sub_solver_is_chosen = options::given("-sub_pc_type") || options::given("-sub_pc_factor_mat_solver_type");
  return make_petsc_preconditioner(type == PCLU ? matrices.jacobian : matrices.for_preconditioner().matrix,
                                   takes_blocks && !sub_solver_is_chosen);
}

}  // namespace

bool has_field_split_options() {
  return options::any_given_with_prefix("-fieldsplit_") || options::any_given_with_prefix("-pc_fieldsplit_");
}

std::unique_ptr<Preconditioner> make_preconditioner(const FlowMatrices& matrices, PreconditionerMethod method) {
  switch (method) {
    case PreconditionerMethod::schur_and_ilu: return make_schur(matrices, false);
    case PreconditionerMethod::schur_and_multigrid: return make_schur(matrices, true);
    case PreconditionerMethod::multigrid: return std::make_unique<Multigrid>(matrices.for_preconditioner());
    case PreconditionerMethod::multigrid_with_fill:
      return std::make_unique<Multigrid>(matrices.for_preconditioner(), levels_of_fill(matrices.system.space));
    case PreconditionerMethod::direct: return make_direct(matrices.jacobian);
    case PreconditionerMethod::from_options: break;
  }
  return make_from_options(matrices);
}

bool has_velocity_options() {
  return options::any_given_with_prefix("-fieldsplit_velocity_pc_") ||
         options::any_given_with_prefix("-fieldsplit_velocity_sub_");
}

PC velocity_pc(PC split) {
  PetscInt number = 0;
  KSP* solvers = nullptr;
  check(PCFieldSplitGetSubKSP(split, &number, &solvers));
  KSP solver = solvers[0];
  check(PetscFree(solvers));
  PC velocity = nullptr;
  check(KSPGetPC(solver, &velocity));
  return velocity;
}

Splits::Splits(const FlowSystem& system) {
  const int dimension = system.space.dimension;
  const GlobalId first = system.space.layout().ranges().first() * system.stages * mixed_width(system.space);
  std::vector<PetscInt> indices[2];
  for (std::size_t unknown = 0; unknown < system.unknowns(); ++unknown) {
    const bool is_pressure = static_cast<int>(unknown % mixed_width(system.space)) == scalar_component(system.space);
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
