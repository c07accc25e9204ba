#include "tetflow/common/tune.hpp"
#include "tetflow/runtime/options.hpp"
#include "tetflow/solver/block_ilu.hpp"
#include "tetflow/solver/preconditioners.hpp"

namespace tetflow {
namespace {

using petsc::check;

class Schur final : public Preconditioner {
 public:
  explicit Schur(FlowSystem& system)
      : system_(system),
        matrix_(system.matrices().for_preconditioner()),
        single_(matrix_),
        smoother_(single_, tune("sdamp", 1)),
        complement_(matrix_.pattern(), 1),
        splits_(system) {
    options::add_defaults(
        "-pc_fieldsplit_type schur -pc_fieldsplit_schur_fact_type full -fieldsplit_velocity_ksp_type preonly "
        "-fieldsplit_velocity_pc_type bjacobi "
        "-fieldsplit_pressure_ksp_type preonly -fieldsplit_pressure_pc_type hypre "
        "-fieldsplit_pressure_pc_hypre_boomeramg_coarsen_type HMIS "
        "-fieldsplit_pressure_pc_hypre_boomeramg_interp_type ext+i -fieldsplit_pressure_pc_hypre_boomeramg_P_max 4");
  }

 private:
  void refresh() override {
    single_.refresh();
    system_.assemble_pressure_operator({.factor = tune("sf", 1),
                                        .inverse_time = tune("st", 1),
                                        .share_of_frequency = tune("sq", 0.4),
                                        .hold_at_open = tune("so", 1)},
                                       complement_);
    Mat scalar = copy_.refresh(matrix_);
    Mat complement = complement_copy_.refresh(complement_);
    if (split_ != nullptr) {
      check(PCSetUp(split_));
      return;
    }
    check(PCSetType(pc(), PCCOMPOSITE));
    check(PCCompositeSetType(pc(), PC_COMPOSITE_MULTIPLICATIVE));
    check(PCSetOperators(pc(), single_, single_));
    check(PCCompositeAddPCType(pc(), PCFIELDSPLIT));
    check(PCCompositeAddPCType(pc(), PCSHELL));
    PC last = nullptr;
    check(PCCompositeGetPC(pc(), 0, &split_));
    check(PCCompositeGetPC(pc(), 1, &last));
    smoother_.attach_to(last);
    check(PCSetOptionsPrefix(split_, nullptr));
    check(PCSetOperators(split_, scalar, scalar));
    splits_.give_to(split_);
    check(PCFieldSplitSetType(split_, PC_COMPOSITE_SCHUR));
    check(PCFieldSplitSetSchurPre(split_, PC_FIELDSPLIT_SCHUR_PRE_USER, complement));
    check(PCSetFromOptions(pc()));
    check(PCSetUp(split_));
  }

  FlowSystem& system_;
  const BlockMatrix& matrix_;
  SingleMatrix single_;
  BlockIlu smoother_;
  BlockMatrix complement_;
  Splits splits_;
  ScalarCopy copy_, complement_copy_;
  PC split_ = nullptr;
};

}  // namespace

std::unique_ptr<Preconditioner> make_schur(FlowSystem& system) { return std::make_unique<Schur>(system); }

}  // namespace tetflow
