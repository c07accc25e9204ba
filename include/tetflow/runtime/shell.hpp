#pragma once

#include <functional>
#include <string>

#include "tetflow/runtime/petsc.hpp"

/// Operators and preconditioners that are given by a function. PETSc keeps the address of these objects.
namespace tetflow::petsc {

using LinearMap = std::function<void(::Vec in, ::Vec out)>;

class ShellOperator {
 public:
  ShellOperator(std::size_t local_rows, std::size_t local_columns, LinearMap multiply);
  ShellOperator(const ShellOperator&) = delete;
  ShellOperator& operator=(const ShellOperator&) = delete;
  ~ShellOperator() = default;

  operator Mat() const { return matrix_; }

  /// Lets a viewer that asks for the entries have those of the matrix that `assembled` makes.
  void show_as(std::function<Operator()> assembled);

 private:
  LinearMap multiply_;
  std::function<Operator()> assembled_;
  Operator matrix_;
};

class ShellPreconditioner {
 public:
  ShellPreconditioner() = default;
  ShellPreconditioner(const ShellPreconditioner&) = delete;
  ShellPreconditioner& operator=(const ShellPreconditioner&) = delete;
  virtual ~ShellPreconditioner() = default;

  /// Makes `pc` call this object.
  void attach(PC pc, const char* name);

  /// Called when the matrix has changed.
  virtual void set_up() = 0;
  virtual void apply(::Vec in, ::Vec out) = 0;
  virtual void view(PetscViewer /*viewer*/) const {}
};

/// Tells PETSc that a matrix's values have changed behind its back.
void mark_changed(Mat matrix);

}  // namespace tetflow::petsc
