#include "flow_kernel.hpp"

namespace tetflow {

template const CellKernel& kernel_instance<3, 2, false>();
template const CellKernel& kernel_instance<3, 2, true>();

}  // namespace tetflow
