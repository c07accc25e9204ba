#include "tetflow/flow/cell_kernel.hpp"

namespace tetflow {

const CellKernel& kernel_for(const Space& space, const CellModel& model) {
  const bool is_default = model.stabilization == Stabilization::supg_pspg && model.terms == ChosenTerms{} &&
                          model.viscosity->is_constant() && !model.linear_pressure;
  return dispatch(space, [&]<int D, int K>() -> const CellKernel& {
    if (model.has_media || (model.eddy_viscosity && !is_default))
      return kernel_instance<D, K, KernelKind::with_media>();
    if (model.eddy_viscosity) return kernel_instance<D, K, KernelKind::with_eddies>();
    return is_default ? kernel_instance<D, K, KernelKind::plain>() : kernel_instance<D, K, KernelKind::general>();
  });
}

}  // namespace tetflow
