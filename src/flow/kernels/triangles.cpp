#include "flow_kernel.hpp"

namespace tetflow {

template const CellKernel& kernel_instance<2, 1, KernelKind::plain>();
template const CellKernel& kernel_instance<2, 1, KernelKind::general>();
template const CellKernel& kernel_instance<2, 2, KernelKind::plain>();
template const CellKernel& kernel_instance<2, 2, KernelKind::general>();

}  // namespace tetflow
