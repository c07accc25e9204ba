#pragma once

#include <vector>

namespace tetflow {

/// Turns `right` into left⁻¹ right, for small matrices that are stored row by row.
void solve_dense(std::vector<double> left, std::vector<double>& right);

}  // namespace tetflow
