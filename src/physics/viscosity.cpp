#include "tetflow/physics/viscosity.hpp"

#include <algorithm>
#include <bit>

namespace tetflow {
namespace {

// The intervals are those of a floating-point number cut to a few bits, so finding one takes a shift. They
// cover shear rates from 1e-12 to 1e12, each about 1 % wide.
constexpr int dropped_bits = 52 - 5;
constexpr double lowest = 0x1p-80;
constexpr double highest = 0x1p80;

std::uint64_t interval_of(double square) { return std::bit_cast<std::uint64_t>(square) >> dropped_bits; }
double start_of(std::uint64_t interval) { return std::bit_cast<double>(interval << dropped_bits); }

ShearTable viscosity_table(const Expression& dynamic_viscosity, double density) {
  if (!dynamic_viscosity.varies_with_shear_rate()) return ShearTable(dynamic_viscosity.at_shear_rate(0) / density);
  return ShearTable([&](double square) { return dynamic_viscosity.at_shear_rate(std::sqrt(square)) / density; });
}

ShearTable logarithmic_slope_table(const Expression& viscosity) {
  if (!viscosity.varies_with_shear_rate()) return ShearTable(0.0);
  constexpr double reach = 1.2;  // of the secant, as a factor on the shear rate to either side
  return ShearTable([&](double square) {
    const double rate = std::sqrt(square);
    const double ratio = viscosity.at_shear_rate(rate * reach) / viscosity.at_shear_rate(rate / reach);
    return std::isnormal(ratio) && ratio > 0 ? std::log(ratio) / (4 * std::log(reach) * square) : 0;
  });
}

}  // namespace

Viscosity::Viscosity(const Expression& dynamic_viscosity, double density)
    : ShearTable(viscosity_table(dynamic_viscosity, density)),
      logarithmic_slope(logarithmic_slope_table(dynamic_viscosity)) {}

bool Viscosity::is_steep() const {
  constexpr double mild_range = 30;  // that of blood is 16
  constexpr double high_rate = 1e6;
  return std::abs(std::log(of(0.0) / of(high_rate * high_rate))) > std::log(mild_range);
}

double Viscosity::rate_at_stress(double stress) const {
  if (is_constant()) return stress / of(0.0);
  double below = std::sqrt(lowest);
  double above = std::sqrt(highest);
  while (above > 1.01 * below) {
    const double middle = std::sqrt(below * above);
    (middle * of(middle * middle) < stress ? below : above) = middle;
  }
  return stress > 0 ? above : 0;
}

ShearTable::ShearTable(const std::function<double(double)>& of_square) {
  // The cubic through four equally spaced values, in powers of the distance from the interval's start.
  for (std::uint64_t interval = interval_of(lowest); interval <= interval_of(highest); ++interval) {
    const double start = start_of(interval);
    const double step = (start_of(interval + 1) - start) / 3;
    const auto f = make_vec<4>([&](int k) { return of_square(start + k * step); });
    const double first = f[1] - f[0];
    const double second = (f[2] - f[1]) - first;
    const double third = (f[3] - f[0]) - 3 * (f[2] - f[1]);
    table_.push_back({f[0], (first - second / 2 + third / 3) / step, (second - third) / 2 / (step * step),
                      third / 6 / (step * step * step)});
  }
}

Dual<double> ShearTable::at(double shear_rate_squared) const {
  if (is_constant()) return {constant_, 0};
  if (!(shear_rate_squared > lowest)) return {table_.front()[0], 0};
  if (shear_rate_squared > highest) return {table_.back()[0], 0};
  const std::uint64_t interval = interval_of(shear_rate_squared);
  const Vec<double, 4>& c = table_[interval - interval_of(lowest)];
  const double s = shear_rate_squared - start_of(interval);
  return {c[0] + s * (c[1] + s * (c[2] + s * c[3])), c[1] + s * (2 * c[2] + 3 * s * c[3])};
}

}  // namespace tetflow
