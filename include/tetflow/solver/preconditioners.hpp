#pragma once

#include <memory>

#include "tetflow/solver/flow_system.hpp"

namespace tetflow {

/// A PETSc preconditioner for a system's Jacobian, with the matrices that it works on. It takes unprefixed options.
class Preconditioner {
 public:
  Preconditioner();
  Preconditioner(const Preconditioner&) = delete;
  Preconditioner& operator=(const Preconditioner&) = delete;
  virtual ~Preconditioner() = default;

  /// Collective: follows a new Jacobian.
  void set_up();

  [[nodiscard]] PC pc() const { return pc_; }

 private:
  virtual void refresh() = 0;

  petsc::Preconditioner pc_;
};

enum class PreconditionerMethod {
  schur_and_ilu,
  schur_and_multigrid,
  multigrid,
  multigrid_with_fill,
  direct,
  from_options
};

bool has_field_split_options();

/// Options for one cycle of algebraic multigrid on a pressure Laplacian, under this prefix.
std::string algebraic_multigrid_options(const std::string& prefix);

std::unique_ptr<Preconditioner> make_preconditioner(FlowSystem& system, PreconditionerMethod method);
std::unique_ptr<Preconditioner> make_schur(FlowSystem& system, bool with_cycle);

/// The unknowns of the velocity and of the pressure.
struct Splits {
  explicit Splits(const FlowSystem& system);

  /// Names them to a field split.
  void give_to(PC pc) const;

  petsc::IndexSet velocity, pressure;
};

}  // namespace tetflow
