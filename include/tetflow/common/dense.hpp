#pragma once

#include <vector>

#include "tetflow/common/tensor.hpp"

namespace tetflow {

/// Turns `right` into left⁻¹ right, for small matrices that are stored row by row.
void solve_dense(std::vector<double> left, std::vector<double>& right);

/// The coefficients with which these columns fit `values` best. A column that the earlier ones span gets none. `values`
/// becomes what is left over.
std::vector<Point> fit_least_squares(std::vector<std::vector<double>> columns, std::vector<Point>& values);

}  // namespace tetflow
