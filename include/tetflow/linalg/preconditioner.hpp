#pragma once

#include <memory>
#include <string>

#include "tetflow/fem/block_matrix.hpp"

namespace tetflow {

/// A PETSc preconditioner for a Jacobian, with the matrices that it works on.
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

/// Sparse LU. The matrix must outlive it.
std::unique_ptr<Preconditioner> make_direct(const BlockMatrix& matrix, const std::string& prefix = "");

/// One of PETSc's own, as the options under `prefix` describe it, or else ILU(0) with additive Schwarz. Unless it
/// `keeps_blocks`, it works on a scalar copy. The matrix must outlive it.
std::unique_ptr<Preconditioner> make_petsc_preconditioner(const BlockMatrix& matrix, bool keeps_blocks,
                                                          const std::string& prefix = "");

/// Adds the default options of PCLU.
void default_to_exact_factors(const std::string& prefix = "");

/// Options for one cycle of algebraic multigrid on a pressure Laplacian, under this prefix.
std::string algebraic_multigrid_options(const std::string& prefix);

}  // namespace tetflow
