#pragma once

#include <functional>
#include <vector>

#include "tetflow/common/expression.hpp"

namespace tetflow {

/// A function of the shear rate's square. A formula is tabulated once, so the cell loop evaluates a cubic and no
/// expression.
class ShearTable {
 public:
  explicit ShearTable(double constant) : constant_(constant) {}
  explicit ShearTable(const std::function<double(double)>& of_square);

  [[nodiscard]] bool is_constant() const { return table_.empty(); }

  /// The value, and its slope by the square of the shear rate.
  [[nodiscard]] Dual<double> at(double shear_rate_squared) const;

  [[nodiscard]] TETFLOW_INLINE Dual<Pack> at(const Pack& shear_rate_squared) const {
    Dual<Pack> result{Pack{} + constant_, Pack{}};
    for (int lane = 0; lane < lanes && !is_constant(); ++lane) {
      const Dual<double> one = at(shear_rate_squared[lane]);
      result.value[lane] = one.value;
      result.slope[lane] = one.slope;
    }
    return result;
  }

  /// The chain rule, for a shear rate that carries a slope.
  [[nodiscard]] Dual<double> of(const Dual<double>& shear_rate_squared) const {
    const Dual<double> here = at(shear_rate_squared.value);
    return {here.value, here.slope * shear_rate_squared.slope};
  }
  [[nodiscard]] double of(double shear_rate_squared) const { return at(shear_rate_squared).value; }

 private:
  double constant_ = 0;
  std::vector<Vec<double, 4>> table_;  // the coefficients of each interval's cubic
};

/// The kinematic viscosity.
class Viscosity : public ShearTable {
 public:
  Viscosity(const Expression& dynamic_viscosity, double density);

  /// Whether it varies by orders of magnitude, as with a yield stress or a power law.
  [[nodiscard]] bool is_steep() const;

  /// The shear rate at which the stress per unit density reaches this value.
  [[nodiscard]] double rate_at_stress(double stress) const;

  /// The slope of ln ν, for ∇ν in the strong residual. It is a secant, so that a kink in the law puts no jump into the
  /// equations. For a power law it is exact.
  ShearTable logarithmic_slope;
};

/// A fluid that is easier to solve for than the real one, on the way of a continuation.
struct Easing {
  double viscosity_factor = 1;
  double shear_floor = 0;       // the law is taken at √(rate² + floor²)
  double coupling_divisor = 1;  // of buoyancy, and of the viscosity's exponent in the transported fields
  bool creeps = false;          // it has no convection

  bool operator==(const Easing&) const = default;
};

}  // namespace tetflow
