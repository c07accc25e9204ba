#pragma once

#include "tetflow/nonlinear/equation.hpp"
#include "tetflow/transport/field_preconditioner.hpp"
#include "tetflow/transport/transport_system.hpp"

namespace tetflow {

/// Each field's own matrix, with a preconditioner that takes options under `heat_` or `scalar_`.
class TransportJacobian final : public Jacobian {
 public:
  /// The systems must outlive it. Their unknowns follow each other.
  explicit TransportJacobian(std::deque<TransportSystem>& systems);

  void assemble(bool exact) override;
  [[nodiscard]] double scale() const override { return 1; }
  void multiply(::Vec in, ::Vec out) override;
  void set_up_preconditioner() override;
  void precondition(::Vec in, ::Vec out) override;
  void view(PetscViewer viewer) const override;
  [[nodiscard]] std::optional<int> patience() override;
  std::string escalate() override;

 private:
  struct Block {
    TransportSystem& system;
    std::size_t first;
    petsc::Vector in, out;
    BlockMatrix* matrix = nullptr;
    std::optional<FieldPreconditioner> preconditioner;
  };

  /// Runs `work(block)` on each block's share of `in`, times the matrix's scale to the given power.
  template <class F>
  void for_each_block(std::span<const double> in, std::span<double> out, int power, const F& work);

  std::vector<Block> blocks_;
};

}  // namespace tetflow
