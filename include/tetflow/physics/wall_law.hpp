#pragma once

#include "tetflow/physics/spalart_allmaras.hpp"

/// The laws of a smooth wall, from the viscous sublayer to the logarithmic layer.
namespace tetflow {

/// The profile that the Spalart-Allmaras model has there (Allmaras, Johnson and Spalart 2012).
double u_plus(double y_plus);

/// The eddy viscosity of that profile.
template <class T>
TETFLOW_INLINE T wall_layer_viscosity(const T& friction_velocity, const T& distance, const T& viscosity) {
  return viscosity * SpalartAllmaras::viscosity_ratio(von_karman * friction_velocity * distance / viscosity);
}

/// y⁺ / u⁺, by which the wall's stress exceeds that of a linear profile, and its slope. The argument is the square of
/// the Reynolds number u y / ν.
Dual<double> stress_factor(double reynolds_squared);

/// Of a flow with this speed at this distance from the wall.
double friction_velocity(double speed, double distance, double viscosity);

/// The difference of a temperature or a concentration from the wall's, in wall units (Kader, International Journal of
/// Heat and Mass Transfer 24, 1981).
double t_plus(double y_plus, double prandtl);

}  // namespace tetflow
