#include "flow_kernel.hpp"

namespace tetflow {

template const CellKernel& kernel_instance<3, 1, KernelKind::with_eddies>();
template const CellKernel& kernel_instance<3, 2, KernelKind::with_eddies>();

}  // namespace tetflow
