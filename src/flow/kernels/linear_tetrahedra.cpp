#include "flow_kernel.hpp"

namespace tetflow {

template const CellKernel& kernel_instance<3, 1, false>();
template const CellKernel& kernel_instance<3, 1, true>();

}  // namespace tetflow
