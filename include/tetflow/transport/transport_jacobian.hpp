#pragma once

#include "tetflow/nonlinear/equation.hpp"
#include "tetflow/transport/transport_system.hpp"

namespace tetflow {

/// Each field's own matrix with a preconditioner for it: ILU(0) in short steps, and else multigrid, which may move on
/// to more fill and to a direct solver. They take options under `heat_` and `scalar_`.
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

  /// The same as `precondition`, on this rank's entries.
  void precondition(std::span<const double> in, std::span<double> out);

 private:
  enum class Method { ilu, multigrid, filled_multigrid, direct, from_options };

  struct Block {
    TransportSystem& system;
    std::size_t first;
    petsc::Vector in, out;
    BlockMatrix* matrix = nullptr;
    std::vector<Method> methods;  // the weakest first
    Method method{};
    std::unique_ptr<Preconditioner> preconditioner;
  };

  static std::vector<Method> methods_for(const Block& block);

  /// Runs `work(block)` on each block's share of `in`, times the matrix's scale to the given power.
  template <class F>
  void for_each_block(std::span<const double> in, std::span<double> out, int power, const F& work);

  std::vector<Block> blocks_;
};

}  // namespace tetflow
