#pragma once

#include <vector>

#include "tetflow/common/expression.hpp"

namespace tetflow {

/// The kinematic viscosity as a function of the shear rate's square. A formula is tabulated once, so the cell loop
/// evaluates a cubic and no expression.
class Viscosity {
 public:
  Viscosity(const Expression& dynamic_viscosity, double density);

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

}  // namespace tetflow
