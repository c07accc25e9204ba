#include "tetflow/transport/field_preconditioner.hpp"

#include "tetflow/linalg/factorisation_cost.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {

FieldPreconditioner::FieldPreconditioner(const NodalMatrix& matrix, std::string prefix, bool is_short_step)
    : matrix_(matrix), prefix_(std::move(prefix)), methods_(methods_for(is_short_step)) {}

std::vector<FieldPreconditioner::Method> FieldPreconditioner::methods_for(bool is_short_step) const {
  const std::string prefix = "-" + prefix_;
  const std::string type = options::value((prefix + "pc_type").c_str());
  if (!type.empty()) return {type == PCMG ? Method::multigrid : type == PCLU ? Method::direct : Method::from_options};
  if (options::any_tuning_with_prefix(prefix + "mg_") || options::any_tuning_with_prefix(prefix + "pc_mg_"))
    return {Method::multigrid};
  std::vector<Method> methods;
  if (is_short_step) methods.push_back(Method::ilu);
  methods.push_back(Method::multigrid);
  const Fallbacks fallbacks = fallbacks_for(matrix_.matrix.pattern(), matrix_.space.dimension);
  if (fallbacks.filled_multigrid) methods.push_back(Method::filled_multigrid);
  if (fallbacks.direct) methods.push_back(Method::direct);
  return methods;
}

void FieldPreconditioner::set_up(int escalations) {
  const Method method = methods_[std::min(escalations, count(methods_) - 1)];
  if (std::exchange(method_, method) != method || !preconditioner_) {
    preconditioner_.reset();
    if (method == Method::ilu || method == Method::from_options) {
      preconditioner_ = make_petsc_preconditioner(matrix_.matrix, method == Method::ilu, prefix_);
    } else if (method == Method::direct) {
      preconditioner_ = make_direct(matrix_.matrix, prefix_);
    } else {
      const int fill = method == Method::multigrid ? 0 : levels_of_fill(matrix_.space);
      preconditioner_ = std::make_unique<Multigrid>(matrix_, fill, prefix_);
    }
  }
  preconditioner_->set_up();
}

std::optional<int> FieldPreconditioner::patience(int escalations) const {
  constexpr int iterations = 60;  // a sound solve takes under 30
  return escalations + 1 < count(methods_) ? std::optional(iterations) : std::nullopt;
}

void FieldPreconditioner::view(PetscViewer viewer, const std::string& field) const {
  if (!preconditioner_) return;
  petsc::check(PetscViewerASCIIPrintf(viewer, "for %s:\n", field.c_str()));
  petsc::check(PCView(preconditioner_->pc(), viewer));
}

}  // namespace tetflow
