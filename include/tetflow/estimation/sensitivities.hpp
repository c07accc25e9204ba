#pragma once

#include "tetflow/simulation/problem.hpp"

namespace tetflow {

/// Collective: refuses constants that the case lacks, or that shape its mesh.
void check_constants(const Case& input);

/// Collective: the derivatives that a solved problem's case asks for, by column and then by constant. Each column takes
/// one adjoint z. Then dJ/dc is the change of J − z·R with the constant alone, which takes no solve.
std::vector<std::pair<std::string, Row>> find_sensitivities(Problem& problem);

}  // namespace tetflow
