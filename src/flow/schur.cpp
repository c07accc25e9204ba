#include "tetflow/flow/preconditioners.hpp"
#include "tetflow/linalg/multigrid.hpp"
#include "tetflow/nonlinear/newton_policy.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

using petsc::check;
using single::Quad;

/// The Jacobian as a MATNEST, since PCFIELDSPLIT does not take a block matrix. Only the block that the default split
/// multiplies by is stored: the pressure's gradient.
class NestedJacobian {
 public:
  NestedJacobian(const SingleMatrix& matrix, const Splits& splits, int pressure)
      : matrix_(matrix),
        pressure_field_(pressure),
        dimension_(matrix.block_size() - 1),
        nodes_(matrix.layout().owned()) {
    const std::size_t sizes[] = {at(nodes_, dimension_), at(nodes_, 1)};
    Mat blocks[4];
    for (int k = 0; k < 4; ++k) {
      blocks[k] = blocks_[k].emplace(sizes[k / 2], sizes[k % 2], [this, k](::Vec in, ::Vec out) {
        if (k != 1) throw failure("the default field split has no block ({}, {})", k / 2, k % 2);
        multiply_gradient(petsc::Reading(in), petsc::Writing(out));
      });
    }
    IS fields[] = {splits.velocity, splits.pressure};
    check(MatCreateNest(mpi::world(), 2, fields, 2, fields, blocks, nest_.out()));
  }

  operator Mat() const { return nest_; }

  void refresh() {
    const Graph& graph = matrix_.graph();
    gradient_.resize(graph.starts[nodes_]);
    for (std::size_t k = 0; k < gradient_.size(); ++k) {
      const Quad* rows = matrix_.blocks()[k].rows;
      gradient_[k] = Quad{rows[0][pressure_field_], rows[1][pressure_field_], rows[2][pressure_field_], 0};
    }
  }

 private:
  void multiply_gradient(std::span<const double> pressure, std::span<double> force) {
    pressure_.assign(pressure.begin(), pressure.end());
    pressure_.resize(matrix_.layout().size());
    matrix_.layout().update(pressure_.data(), 1);
    const Quad* entry = gradient_.data();
    for (Index row = 0; row < nodes_; ++row) {
      Quad sum{};
      for (const Index column : matrix_.graph()[row]) sum += *entry++ * pressure_[column];
      for (int i = 0; i < dimension_; ++i) force[at(row, dimension_) + i] = sum[i];
    }
  }

  const SingleMatrix& matrix_;
  int pressure_field_, dimension_;
  Index nodes_;
  std::optional<petsc::ShellOperator> blocks_[4];
  petsc::Operator nest_;
  std::vector<Quad> gradient_;

  std::vector<float> pressure_;
};

/// The velocity split. It can be this cheap, since a smoother on the whole matrix follows.
class DampedJacobi final : public petsc::ShellPreconditioner {
 public:
  void refresh(const SingleMatrix& matrix) {
    constexpr double damping = 0.5;
    const int dimension = matrix.block_size() - 1;
    inverses_.clear();
    for (Index row = 0; row < matrix.layout().owned(); ++row) {
      const Index* diagonal = &*std::ranges::lower_bound(matrix.graph()[row], row);
      const Quad* rows = matrix.blocks()[diagonal - matrix.graph().items.data()].rows;
      // One value for a node's components keeps a slip node's correction along its wall.
      double largest = 0;
      for (int i = 0; i < dimension; ++i) largest = std::max<double>(largest, std::abs(rows[i][i]));
      inverses_.insert(inverses_.end(), dimension, damping / largest);
    }
  }

  void set_up() override {}

  void apply(::Vec in, ::Vec out) override {
    const petsc::Reading residual(in);
    const petsc::Writing correction(out);
    std::ranges::transform(residual, inverses_, correction.begin(), std::multiplies());
  }

 private:
  std::vector<double> inverses_;
};

/// A field split with a Schur complement, which mends the pressure over long distances, and after it a smoother on the
/// whole matrix, which mends the rest. The complement is taken as a pressure Laplacian. The smoother is block ILU(0),
/// or where that will not do, a multigrid cycle of it.
class Schur final : public Preconditioner {
 public:
  Schur(const FlowMatrices& matrices, bool with_cycle)
      : matrices_(matrices),
        matrix_(matrices.for_preconditioner().matrix),
        pressure_(scalar_component(matrices.system.space)),
        complement_(matrix_.pattern(), 1),
        splits_(matrices.system) {
    if (with_cycle) {
      cycle_.emplace(matrices.for_preconditioner());
    } else {
      smoother_.emplace(own_single_.emplace(matrix_),
                        UnknownsLayout{pressure_, LineNumbers(matrix_.pattern().nodes().owned(), no_line)});
    }
    // The user's options may ask anything of the blocks, which then have to be assembled ones.
    if (!has_field_split_options()) nested_.emplace(single(), splits_, pressure_);
    options::add_defaults(
        "-pc_fieldsplit_type schur -pc_fieldsplit_schur_fact_type upper -fieldsplit_velocity_ksp_type preonly "
        "-fieldsplit_pressure_ksp_type preonly " +
        algebraic_multigrid_options("fieldsplit_pressure_"));
  }

 private:
  [[nodiscard]] const SingleMatrix& single() const { return cycle_ ? cycle_->finest() : *own_single_; }

  void refresh() override {
    cycle_ ? cycle_->set_up() : own_single_->refresh();
    velocity_.refresh(single());
    if (nested_) nested_->refresh();
    Mat whole = nested_ ? Mat{*nested_} : copy_.refresh(matrix_);
    // The complement changes slowly with the flow, and its multigrid is dear to set up.
    const double inverse_step = matrices_.system.equations().stages.back().inverse_step;
    const bool same_step = inverse_step > 0 && is_like_step(inverse_step_, inverse_step);
    constexpr int most_reuses = 3;
    if (nested_ && same_step && ++reuses_ <= most_reuses) return;
    reuses_ = 0;
    inverse_step_ = inverse_step;

    matrices_.assemble_pressure_operator(pressure_laplacian, complement_);
    Mat complement = complement_copy_.refresh(complement_);
    if (split_ == nullptr) describe_to_petsc(whole, complement);
  }

  void describe_to_petsc(Mat whole, Mat complement) {
    check(PCSetType(pc(), PCCOMPOSITE));
    check(PCCompositeSetType(pc(), PC_COMPOSITE_MULTIPLICATIVE));
    check(PCSetOperators(pc(), single(), single()));
    check(PCCompositeAddPCType(pc(), PCFIELDSPLIT));
    check(PCCompositeGetPC(pc(), 0, &split_));
    check(PCSetOptionsPrefix(split_, nullptr));
    check(PCSetOperators(split_, whole, whole));
    splits_.give_to(split_);
    check(PCFieldSplitSetType(split_, PC_COMPOSITE_SCHUR));
    check(PCFieldSplitSetSchurPre(split_, PC_FIELDSPLIT_SCHUR_PRE_USER, complement));
    check(PCSetFromOptions(pc()));
    check(PCSetUp(split_));
    if (!has_velocity_options()) velocity_.attach(velocity_pc(split_), "damped Jacobi");

    if (cycle_) return check(PCCompositeAddPC(pc(), cycle_->pc()));
    PC last = nullptr;
    check(PCCompositeAddPCType(pc(), PCSHELL));
    check(PCCompositeGetPC(pc(), 1, &last));
    smoother_->attach_to(last);
  }

  const FlowMatrices& matrices_;
  const BlockMatrix& matrix_;
  int pressure_;
  std::optional<SingleMatrix> own_single_;
  std::optional<BlockIlu> smoother_;
  std::optional<Multigrid> cycle_;
  DampedJacobi velocity_;
  BlockMatrix complement_;
  Splits splits_;
  std::optional<NestedJacobian> nested_;
  ScalarCopy copy_, complement_copy_;
  PC split_ = nullptr;
  double inverse_step_ = 0;
  int reuses_ = 0;
};

}  // namespace

std::unique_ptr<Preconditioner> make_schur(const FlowMatrices& matrices, bool with_cycle) {
  return std::make_unique<Schur>(matrices, with_cycle);
}

}  // namespace tetflow
