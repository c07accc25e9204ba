#include "tetflow/flow/preconditioners.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

using petsc::check;

/// A multigrid cycle on the velocity block, in which a node's components stay together.
class VelocityCycle final : public petsc::ShellPreconditioner {
 public:
  explicit VelocityCycle(const NodalMatrix& whole)
      : whole_(whole.matrix),
        block_(whole_.pattern(), whole.space.dimension),
        constraints_(whole.constraints.on_fields(0, whole.space.dimension)),
        cycle_({block_, constraints_, whole.space, whole.measures, whole.stages, std::nullopt, whole.has_mass_term}, 0,
               "fieldsplit_velocity_") {}

  void set_up() override {
    block_.copy_leading_fields(whole_);
    cycle_.set_up();
  }
  void apply(::Vec in, ::Vec out) override { check(PCApply(cycle_.pc(), in, out)); }
  void view(PetscViewer viewer) const override { check(PCView(cycle_.pc(), viewer)); }

 private:
  const BlockMatrix& whole_;
  BlockMatrix block_;
  Constraints constraints_;
  Multigrid cycle_;
};

/// `selfp` divides by the velocity's diagonal. Where convection rules, that is small or negative, and the complement
/// comes out indefinite. So this raises it to the sum of its row's sizes.
void raise_velocity_diagonal(const NodalMatrix& blocks, Mat copy) {
  const int width = blocks.matrix.block_size();
  const Index rows = blocks.matrix.pattern().nodes().owned();
  const petsc::Vector diagonal = petsc::make_vector(at(rows, width), width);
  check(MatGetDiagonal(copy, diagonal));
  {
    const petsc::Writing entries(diagonal);
    for (Index row = 0; row < rows; ++row) {
      for (int i = 0; i < blocks.space.dimension; ++i) {
        double size = 0;
        blocks.matrix.pattern().for_each_in_row(
            row, [&](Index /*column*/, Index slot) { size += std::abs(blocks.matrix.block(slot)[at(i, width + 1)]); });
        entries[at(row, width) + i] = size;
      }
    }
  }
  check(MatDiagonalSet(copy, diagonal, INSERT_VALUES));
}

/// PCFIELDSPLIT with nothing after it, on assembled blocks.
class FieldSplit final : public Preconditioner {
 public:
  explicit FieldSplit(const FlowMatrices& matrices) : matrices_(matrices), complement_(matrices.pattern, 1) {
    options::add_defaults(
        "-pc_fieldsplit_type schur -pc_fieldsplit_schur_precondition selfp -fieldsplit_velocity_ksp_type preonly");
    options::add_defaults("-fieldsplit_pressure_ksp_type preonly");
    // The complement itself has no entries for algebraic multigrid.
    if (options::value("-pc_fieldsplit_schur_precondition") != "self")
      options::add_defaults(algebraic_multigrid_options("fieldsplit_pressure_"));
  }

 private:
  void refresh() override {
    Mat matrix = copy_.refresh(matrices_.for_preconditioner().matrix);
    const bool has_own_splits = options::any_given_with_prefix("-pc_fieldsplit_0_");
    const bool has_cycle =
        !has_own_splits && (!has_velocity_options() || options::value("-fieldsplit_velocity_pc_type") == PCMG);
    // The cycle has the true velocity block, so unless a Krylov method surrounds it, the copy's serves `selfp` alone.
    if (has_cycle && options::value("-fieldsplit_velocity_ksp_type") == KSPPREONLY)
      raise_velocity_diagonal(matrices_.for_preconditioner(), matrix);
    Mat complement = nullptr;
    if (options::value("-pc_fieldsplit_schur_precondition") == "user") {
      matrices_.assemble_pressure_operator(pressure_laplacian, complement_);
      complement = complement_copy_.refresh(complement_);
    }
    if (std::exchange(is_described_, true)) return;
    check(PCSetOperators(pc(), matrix, matrix));
    check(PCSetType(pc(), PCFIELDSPLIT));
    if (!has_own_splits) Splits(matrices_.system).give_to(pc());
    check(PCFieldSplitSetType(pc(), PC_COMPOSITE_SCHUR));
    if (complement != nullptr) check(PCFieldSplitSetSchurPre(pc(), PC_FIELDSPLIT_SCHUR_PRE_USER, complement));
    check(PCSetFromOptions(pc()));
    if (!has_cycle) return;
    check(PCSetUp(pc()));
    velocity_.emplace(matrices_.for_preconditioner()).attach(velocity_pc(pc()), "block multigrid");
  }

  const FlowMatrices& matrices_;
  BlockMatrix complement_;
  ScalarCopy copy_, complement_copy_;
  std::optional<VelocityCycle> velocity_;
  bool is_described_ = false;
};

}  // namespace

std::unique_ptr<Preconditioner> make_field_split(const FlowMatrices& matrices) {
  return std::make_unique<FieldSplit>(matrices);
}

}  // namespace tetflow
