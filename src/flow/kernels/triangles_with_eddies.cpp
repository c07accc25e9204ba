#include "flow_kernel.hpp"

namespace tetflow {

template const CellKernel& kernel_instance<2, 1, KernelKind::with_eddies>();
template const CellKernel& kernel_instance<2, 2, KernelKind::with_eddies>();

}  // namespace tetflow
