#include "flow_kernel.hpp"

namespace tetflow {

template const CellKernel& kernel_instance<3, 2, KernelKind::plain>();
template const CellKernel& kernel_instance<3, 2, KernelKind::general>();

}  // namespace tetflow
