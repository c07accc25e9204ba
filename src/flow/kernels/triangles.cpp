#include "flow_kernel.hpp"

namespace tetflow {

template const CellKernel& kernel_instance<2, 1, false>();
template const CellKernel& kernel_instance<2, 1, true>();
template const CellKernel& kernel_instance<2, 2, false>();
template const CellKernel& kernel_instance<2, 2, true>();

}  // namespace tetflow
