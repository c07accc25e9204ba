#include "flow_kernel.hpp"

namespace tetflow {

template const CellKernel& kernel_instance<3, 1, KernelKind::plain>();
template const CellKernel& kernel_instance<3, 1, KernelKind::general>();

}  // namespace tetflow
