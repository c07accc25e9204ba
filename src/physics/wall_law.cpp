#include "tetflow/physics/wall_law.hpp"

#include "tetflow/physics/viscosity.hpp"

namespace tetflow {
namespace {

/// Below it u⁺ is y⁺ to six digits, and the closed form loses more than that to rounding.
constexpr double linear_layer = 0.1;

double y_plus_at(double reynolds) {
  constexpr int enough = 7;  // of Newton's iterations in the logarithms
  double y = std::sqrt(reynolds);
  for (int iteration = 0; iteration < enough; ++iteration) {
    const double u = u_plus(y);
    const double slope = 1 / (1 + wall_layer_viscosity(1.0, y, 1.0));
    y *= std::pow(reynolds / (y * u), 1 / (1 + y * slope / u));
  }
  return y;
}

}  // namespace

double u_plus(double y_plus) {
  constexpr double offset = 5.0333908790505579;
  constexpr double a1 = 8.148221580024245;
  constexpr double a2 = -6.9287093849022945;
  constexpr double b1 = 7.4600876082527945;
  constexpr double b2 = 7.468145790401841;
  constexpr Vec<double, 4> c{2.5496773539754747, -1.3301651588535228, -3.599459109332379, -3.6397531868684494};
  if (y_plus < linear_layer) return y_plus;
  return offset +
         dot(c, Vec<double, 4>{std::log(squared(y_plus + a1) + b1 * b1), std::log(squared(y_plus + a2) + b2 * b2),
                               std::atan2(b1, y_plus + a1), std::atan2(b2, y_plus + a2)});
}

Dual<double> stress_factor(double reynolds_squared) {
  static const ShearTable table([](double square) {
    const double reynolds = std::sqrt(square);
    return reynolds < squared(linear_layer) ? 1 : squared(y_plus_at(reynolds)) / reynolds;
  });
  return table.at(reynolds_squared);
}

double friction_velocity(double speed, double distance, double viscosity) {
  return std::sqrt(viscosity * speed / distance * stress_factor(squared(speed * distance / viscosity)).value);
}

double t_plus(double y_plus, double prandtl) {
  const double conducted = prandtl * y_plus;
  const double blend = 0.01 * squared(squared(conducted)) / (1 + 5 * cubed(prandtl) * y_plus);
  const double logarithmic = 2.12 * std::log((1 + y_plus) * prandtl) + squared(3.85 * std::cbrt(prandtl) - 1.3);
  return conducted * std::exp(-blend) + (blend > 0 ? logarithmic * std::exp(-1 / blend) : 0);
}

}  // namespace tetflow
