#include "tetflow/flow/preconditioners.hpp"
#include "tetflow/linalg/multigrid.hpp"
#include "tetflow/nonlinear/newton_policy.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

using petsc::check;
using single::Quad;

/// The Jacobian's action on a correction of the pressure alone, for which a quarter of the matrix is enough.
class PressureColumns {
 public:
  PressureColumns(const SingleMatrix& matrix, int pressure)
      : matrix_(matrix),
        pressure_field_(pressure),
        shell_(at(nodes(), matrix.block_size()), at(nodes(), matrix.block_size()),
               [this](::Vec in, ::Vec out) { multiply(petsc::Reading(in), petsc::Writing(out)); }) {}

  operator Mat() const { return shell_; }

  void refresh() {
    columns_.resize(matrix_.graph().starts[nodes()]);
    const single::Block* block = nodes() > 0 ? matrix_.blocks_of(0) : nullptr;
    for (Quad& column : columns_) {
      const Quad* rows = single::take(block).rows;
      column =
          Quad{rows[0][pressure_field_], rows[1][pressure_field_], rows[2][pressure_field_], rows[3][pressure_field_]};
    }
    petsc::mark_changed(shell_);
  }

 private:
  [[nodiscard]] Index nodes() const { return matrix_.layout().owned(); }

  void multiply(std::span<const double> in, std::span<double> out) {
    pressure_.resize(matrix_.layout().size());
    for (Index node = 0; node < nodes(); ++node)
      pressure_[node] = static_cast<float>(in[at(node, matrix_.block_size()) + pressure_field_]);
    matrix_.layout().update(pressure_.data(), 1);
    const Quad* entry = columns_.data();
    matrix_.store(out, [&](Index row) TETFLOW_INLINE_LAMBDA {
      Quad sum{};
      for (const Index column : matrix_.graph()[row]) sum += single::take(entry) * pressure_[column];
      return sum;
    });
  }

  const SingleMatrix& matrix_;
  int pressure_field_;
  petsc::ShellOperator shell_;
  std::vector<Quad> columns_;
  std::vector<float> pressure_;
};

/// PCFIELDSPLIT does not take a block matrix. The default split multiplies by no block, so a MATNEST of their sizes
/// stands in.
class EmptyNest {
 public:
  EmptyNest(const Splits& splits, Index nodes, int dimension) {
    const std::size_t sizes[] = {at(nodes, dimension), at(nodes, 1)};
    Mat blocks[4];
    for (int k = 0; k < 4; ++k) {
      blocks[k] = blocks_[k].emplace(sizes[k / 2], sizes[k % 2], [k](::Vec /*in*/, ::Vec /*out*/) {
        throw failure("the default field split has no block ({}, {})", k / 2, k % 2);
      });
    }
    IS fields[] = {splits.velocity, splits.pressure};
    check(MatCreateNest(mpi::world(), 2, fields, 2, fields, blocks, nest_.out()));
  }

  operator Mat() const { return nest_; }

 private:
  std::optional<petsc::ShellOperator> blocks_[4];
  petsc::Operator nest_;
};

/// The default velocity split. The smoother that follows finds the velocity as well from zero.
class NoCorrection final : public petsc::ShellPreconditioner {
 public:
  void set_up() override {}
  void apply(::Vec /*in*/, ::Vec out) override { check(VecZeroEntries(out)); }
};

/// The velocity split where the user tunes the field split. It can be this cheap, since a smoother on the whole matrix
/// follows.
class DampedJacobi final : public petsc::ShellPreconditioner {
 public:
  void refresh(const SingleMatrix& matrix) {
    constexpr double damping = 0.5;
    const int dimension = matrix.block_size() - 1;
    inverses_.clear();
    for (Index row = 0; row < matrix.layout().owned(); ++row) {
      const std::span<const Index> columns = matrix.graph()[row];
      const Quad* rows = matrix.blocks_of(row)[std::ranges::lower_bound(columns, row) - columns.begin()].rows;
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
        splits_(matrices.system) {
    if (with_cycle) {
      cycle_.emplace(matrices.for_preconditioner());
    } else {
      smoother_.emplace(own_single_.emplace(matrix_),
                        UnknownsLayout{pressure_, LineNumbers(matrix_.pattern().nodes().owned(), no_line)},
                        Relaxation{.is_rough = matrix_.is_single()});
    }
    // The user's options may ask anything of the blocks, which then have to be assembled ones.
    if (!has_field_split_options() && !options::any_tuning_with_prefix("-pc_composite_")) {
      nested_.emplace(splits_, matrix_.pattern().nodes().owned(), matrices.system.space.dimension);
      columns_.emplace(single(), pressure_);
      // A cycle corrects too little, the more so across ranks, and the factor makes up for that.
      options::add_defaults("-pc_fieldsplit_schur_fact_type diag -pc_fieldsplit_schur_scale 1.2");
    }
    options::add_defaults(
        "-pc_fieldsplit_type schur -pc_fieldsplit_schur_fact_type upper -fieldsplit_velocity_ksp_type preonly "
        "-fieldsplit_pressure_ksp_type preonly " +
        algebraic_multigrid_options("fieldsplit_pressure_"));
  }

 private:
  [[nodiscard]] const SingleMatrix& single() const { return cycle_ ? cycle_->finest() : *own_single_; }

  void refresh() override {
    cycle_ ? cycle_->set_up() : own_single_->refresh();
    nested_ ? columns_->refresh() : velocity_.refresh(single());
    Mat whole = nested_ ? Mat{*nested_} : copy_.refresh(matrix_);
    // The complement changes slowly with the flow, and its multigrid is dear to set up.
    const double inverse_step = matrices_.system.equations().stages.back().inverse_step;
    const bool same_step = inverse_step > 0 && is_like_step(inverse_step_, inverse_step);
    constexpr int most_reuses = 3;
    if (nested_ && same_step && ++reuses_ <= most_reuses) return;
    reuses_ = 0;
    inverse_step_ = inverse_step;

    Mat complement = assemble_complement();
    if (split_ == nullptr) describe_to_petsc(whole, complement);
  }

  Mat assemble_complement() {
    BlockMatrix assembled(matrix_.pattern(), 1);
    matrices_.assemble_pressure_operator(pressure_laplacian, assembled);
    return complement_copy_.refresh(assembled);
  }

  void describe_to_petsc(Mat whole, Mat complement) {
    check(PCSetType(pc(), PCCOMPOSITE));
    check(PCCompositeSetType(pc(), PC_COMPOSITE_MULTIPLICATIVE));
    Mat action = nested_ ? Mat{*columns_} : Mat{single()};
    check(PCSetOperators(pc(), action, action));
    check(PCCompositeAddPCType(pc(), PCFIELDSPLIT));
    check(PCCompositeGetPC(pc(), 0, &split_));
    check(PCSetOptionsPrefix(split_, nullptr));
    check(PCSetOperators(split_, whole, whole));
    splits_.give_to(split_);
    check(PCFieldSplitSetType(split_, PC_COMPOSITE_SCHUR));
    check(PCFieldSplitSetSchurPre(split_, PC_FIELDSPLIT_SCHUR_PRE_USER, complement));
    check(PCSetFromOptions(pc()));
    check(PCSetUp(split_));
    if (nested_) no_velocity_.attach(velocity_pc(split_), "left to the smoother");
    if (!nested_ && !has_velocity_options()) velocity_.attach(velocity_pc(split_), "damped Jacobi");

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
  Splits splits_;
  std::optional<EmptyNest> nested_;
  std::optional<PressureColumns> columns_;
  NoCorrection no_velocity_;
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
