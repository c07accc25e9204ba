#pragma once

#include <memory>
#include <string>

#include "tetflow/fem/block_matrix.hpp"

namespace tetflow {

/// A PETSc preconditioner for a Jacobian, with the matrices that it works on. It takes unprefixed options.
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
std::unique_ptr<Preconditioner> make_direct(const BlockMatrix& matrix);

/// Adds the default options of PCLU.
void default_to_exact_factors();

/// Options for one cycle of algebraic multigrid on a pressure Laplacian, under this prefix.
std::string algebraic_multigrid_options(const std::string& prefix);

}  // namespace tetflow
