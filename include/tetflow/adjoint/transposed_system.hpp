#pragma once

#include "tetflow/adjoint/differences.hpp"
#include "tetflow/runtime/shell.hpp"
#include "tetflow/transport/field_preconditioner.hpp"

namespace tetflow {

/// The transposed Jacobian of the nodal unknowns, and its Krylov solver, which takes PETSc options under `adjoint_`.
/// The preconditioner is block Gauss-Seidel: the fields first, and then the flow. Every function is collective.
class TransposedSystem final : private petsc::ShellPreconditioner {
 public:
  /// Unless it is `with_fields`, their parts of every vector are zero. The first two must outlive it.
  /// `force_nodes` are those whose reactions goals may have.
  TransposedSystem(SteadyEquations& equations, const Graph& graph, bool with_fields, Precision precision,
                   std::vector<bool> force_nodes);

  [[nodiscard]] bool has_fields() const { return coupling_.has_value(); }
  /// By the flow, of a goal's `reactions`.
  [[nodiscard]] State gradient_of_reactions(const Goal& goal) const;
  /// Aᵀ z, as a gradient.
  [[nodiscard]] State multiply(State adjoint);
  /// A⁻ᵀ g, with its ghosts. It is a solver error if even the strongest preconditioner fails.
  [[nodiscard]] State solve(const State& gradient, double tolerance);

  GlobalId iterations = 0;

 private:
  /// One part's own matrix, which is `scale` S Aᵀ S⁻¹ for the `factors` S at each node.
  struct Block {
    const SteadyEquations::Part& part;
    petsc::LinearMap multiply;
    FieldPreconditioner preconditioner;
    double scale;
    Vec<double, largest_block_size> factors;
    petsc::Vector in = petsc::make_vector(part.owned(), part.width), out = petsc::make_vector(part.owned(), part.width);
  };

  struct ReactionBlock {
    Index row, column;
    BlockMatrix::Columns entries;
  };

  void assemble(Precision precision);
  /// Applies `map` to a block's part of `in`, between the factors.
  static void apply_block(Block& block, const petsc::LinearMap& map, double scale, const State& in, State& out);
  void update_ghosts(State& adjoint) const;
  [[nodiscard]] State unpack(::Vec vector, bool is_weighted) const;
  void pack(const State& vector, bool is_weighted, ::Vec out) const;
  [[nodiscard]] std::optional<int> patience() const;
  void escalate();
  void set_up() override;
  void apply(::Vec in, ::Vec out) override;
  void view(PetscViewer viewer) const override;

  SteadyEquations& equations_;
  std::vector<bool> force_nodes_;
  std::vector<ReactionBlock> reactions_;
  std::optional<CouplingBlocks> coupling_;
  std::optional<FlowMatrices> matrices_;
  std::deque<Block> blocks_;  // the flow's first
  /// The size of each unknown. Times these, all entries of a gradient have the unit of the goal.
  std::vector<double> weights_;
  std::optional<petsc::ShellOperator> operator_;
  petsc::Krylov krylov_;
  int escalations_ = 0;
};

}  // namespace tetflow
