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

/// PCFIELDSPLIT with nothing after it, on assembled blocks.
class FieldSplit final : public Preconditioner {
 public:
  explicit FieldSplit(const FlowMatrices& matrices) : matrices_(matrices), complement_(matrices.pattern, 1) {
    options::add_defaults(
        "-pc_fieldsplit_type schur -pc_fieldsplit_schur_precondition selfp -fieldsplit_velocity_ksp_type preonly "
        "-fieldsplit_pressure_ksp_type preonly");
    // The complement itself has no entries for algebraic multigrid.
    if (options::value("-pc_fieldsplit_schur_precondition") != "self")
      options::add_defaults(algebraic_multigrid_options("fieldsplit_pressure_"));
  }

 private:
  void refresh() override {
    Mat matrix = copy_.refresh(matrices_.for_preconditioner().matrix);
    Mat complement = nullptr;
    if (options::value("-pc_fieldsplit_schur_precondition") == "user") {
      matrices_.assemble_pressure_operator(pressure_laplacian, complement_);
      complement = complement_copy_.refresh(complement_);
    }
    if (std::exchange(is_described_, true)) return;
    check(PCSetOperators(pc(), matrix, matrix));
    check(PCSetType(pc(), PCFIELDSPLIT));
    const bool has_own_splits = options::any_given_with_prefix("-pc_fieldsplit_0_");
    if (!has_own_splits) Splits(matrices_.system).give_to(pc());
    check(PCFieldSplitSetType(pc(), PC_COMPOSITE_SCHUR));
    if (complement != nullptr) check(PCFieldSplitSetSchurPre(pc(), PC_FIELDSPLIT_SCHUR_PRE_USER, complement));
    check(PCSetFromOptions(pc()));
    if (has_own_splits || (has_velocity_options() && options::value("-fieldsplit_velocity_pc_type") != PCMG)) return;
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
