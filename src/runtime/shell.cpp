#include "tetflow/runtime/shell.hpp"

#include "tetflow/runtime/mpi.hpp"

namespace tetflow::petsc {
namespace {

#if PETSC_VERSION_GE(3, 24, 0)
using Operation = PetscErrorCodeFn*;
#else
using Operation = void (*)();
#endif

ShellOperator& behind(Mat matrix) {
  ShellOperator* shell = nullptr;
  check(MatShellGetContext(matrix, &shell));
  return *shell;
}

ShellPreconditioner& behind(PC pc) {
  ShellPreconditioner* preconditioner = nullptr;
  check(PCShellGetContext(pc, &preconditioner));
  return *preconditioner;
}

}  // namespace

ShellOperator::ShellOperator(std::size_t local_rows, std::size_t local_columns, LinearMap multiply)
    : multiply_(std::move(multiply)) {
  check(MatCreateShell(mpi::world(), static_cast<PetscInt>(local_rows), static_cast<PetscInt>(local_columns),
                       PETSC_DETERMINE, PETSC_DETERMINE, this, matrix_.out()));
  const auto apply = [](Mat self, ::Vec in, ::Vec out) { return guarded([&] { behind(self).multiply_(in, out); }); };
  check(MatShellSetOperation(matrix_, MATOP_MULT, reinterpret_cast<Operation>(+apply)));
}

void ShellOperator::show_as(std::function<Operator()> assembled) {
  assembled_ = std::move(assembled);
  const auto view = [](Mat self, PetscViewer viewer) {
    return guarded([&] {
      PetscViewerFormat format = PETSC_VIEWER_DEFAULT;
      check(PetscViewerGetFormat(viewer, &format));
      if (format == PETSC_VIEWER_ASCII_INFO) return;
      const Operator entries = behind(self).assembled_();
      if (entries != nullptr) check(MatView(entries, viewer));
    });
  };
  check(MatShellSetOperation(matrix_, MATOP_VIEW, reinterpret_cast<Operation>(+view)));
}

void ShellPreconditioner::attach(PC pc, const char* name) {
  check(PCSetType(pc, PCSHELL));
  check(PCShellSetName(pc, name));
  check(PCShellSetContext(pc, this));
  check(PCShellSetSetUp(pc, [](PC self) { return guarded([&] { behind(self).set_up(); }); }));
  check(
      PCShellSetApply(pc, [](PC self, ::Vec in, ::Vec out) { return guarded([&] { behind(self).apply(in, out); }); }));
  check(PCShellSetView(pc, [](PC self, PetscViewer viewer) { return guarded([&] { behind(self).view(viewer); }); }));
}

void mark_changed(Mat matrix) {
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

}  // namespace tetflow::petsc
