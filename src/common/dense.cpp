#include "tetflow/common/dense.hpp"

#include <cmath>
#include <numeric>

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

/// By modified Gram-Schmidt.
std::vector<Point> fit_least_squares(std::vector<std::vector<double>> columns, std::vector<Point>& values) {
  constexpr double spanned = 1e-9;  // of a column's length
  const auto product = [](const std::vector<double>& a, const std::vector<double>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  };
  const std::size_t size = columns.size();
  std::vector<double> triangle(size * size);
  std::vector<Point> coefficients(size);
  for (std::size_t k = 0; k < size; ++k) {
    std::vector<double>& column = columns[k];
    const double before = std::sqrt(product(column, column));
    for (std::size_t j = 0; j < k; ++j) {
      const double share = triangle[j * size + k] = product(columns[j], column);
      for (std::size_t i = 0; i < column.size(); ++i) column[i] -= share * columns[j][i];
    }
    const double length = std::sqrt(product(column, column));
    const double inverse = triangle[k * size + k] = length > spanned * before ? 1 / length : 0;
    for (std::size_t i = 0; i < column.size(); ++i) coefficients[k] += (column[i] *= inverse) * values[i];
    for (std::size_t i = 0; i < column.size(); ++i) values[i] += -column[i] * coefficients[k];
  }
  for (std::size_t k = size; k-- > 0;) {
    for (std::size_t j = k + 1; j < size; ++j) coefficients[k] += -triangle[k * size + j] * coefficients[j];
    coefficients[k] = triangle[k * size + k] * coefficients[k];
  }
  return coefficients;
}

}  // namespace tetflow
