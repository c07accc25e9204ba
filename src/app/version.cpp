#include "tetflow/app/version.hpp"

namespace tetflow {

const char* version() { return TETFLOW_VERSION; }

const char* build_architecture() { return TETFLOW_ARCH; }

}  // namespace tetflow
