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

}  // namespace

Viscosity::Viscosity(const Expression& dynamic_viscosity, double density) {
  if (dynamic_viscosity.is_constant()) {
    constant_ = dynamic_viscosity.at_shear_rate(0) / density;
    return;
  }
  // The cubic through four equally spaced values, in powers of the distance from the interval's start.
  for (std::uint64_t interval = interval_of(lowest); interval <= interval_of(highest); ++interval) {
    const double start = start_of(interval);
    const double step = (start_of(interval + 1) - start) / 3;
    const auto f =
        make_vec<4>([&](int k) { return dynamic_viscosity.at_shear_rate(std::sqrt(start + k * step)) / density; });
    const double first = f[1] - f[0];
    const double second = (f[2] - f[1]) - first;
    const double third = (f[3] - f[0]) - 3 * (f[2] - f[1]);
    table_.push_back({f[0], (first - second / 2 + third / 3) / step, (second - third) / 2 / (step * step),
                      third / 6 / (step * step * step)});
  }
}

Dual<double> Viscosity::at(double shear_rate_squared) const {
  if (is_constant()) return {constant_, 0};
  if (!(shear_rate_squared > lowest)) return {table_.front()[0], 0};
  if (shear_rate_squared > highest) return {table_.back()[0], 0};
  const std::uint64_t interval = interval_of(shear_rate_squared);
  const Vec<double, 4>& c = table_[interval - interval_of(lowest)];
  const double s = shear_rate_squared - start_of(interval);
  return {c[0] + s * (c[1] + s * (c[2] + s * c[3])), c[1] + s * (2 * c[2] + 3 * s * c[3])};
}

}  // namespace tetflow
