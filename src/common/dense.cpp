#include "tetflow/common/dense.hpp"

#include <cmath>

#include "tetflow/common/types.hpp"

namespace tetflow {

void solve_dense(std::vector<double> left, std::vector<double>& right) {
  const auto size = static_cast<int>(std::lround(std::sqrt(left.size())));
  const auto row = [size](std::vector<double>& matrix, int i) {
    const int width = count(matrix) / size;
    return std::span(matrix).subspan(at(i, width), width);
  };
  for (int k = 0; k < size; ++k) {
    int pivot = k;
    for (int i = k + 1; i < size; ++i) pivot = std::abs(row(left, i)[k]) > std::abs(row(left, pivot)[k]) ? i : pivot;
    for (auto* matrix : {&left, &right}) std::ranges::swap_ranges(row(*matrix, k), row(*matrix, pivot));
    for (int i = 0; i < size; ++i) {
      const double factor = i == k ? 0 : row(left, i)[k] / row(left, k)[k];
      for (auto* matrix : {&left, &right}) {
        for (int j = 0; j < count(row(*matrix, i)); ++j) row(*matrix, i)[j] -= factor * row(*matrix, k)[j];
      }
    }
  }
  for (int i = 0; i < size; ++i) {
    for (double& entry : row(right, i)) entry /= row(left, i)[i];
  }
}

}  // namespace tetflow
