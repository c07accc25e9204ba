#include <gtest/gtest.h>

#include "tetflow/physics/wale.hpp"
#include "tetflow/physics/wall_law.hpp"

namespace tetflow {
namespace {

TEST(WallLaw, IsTheIntegralOfItsShear) {
  constexpr double step = 1e-3;
  double speed = 0;
  for (int i = 1; i <= 100'000; ++i) {
    speed += step / (1 + wall_layer_viscosity(1.0, (i - 0.5) * step, 1.0));
    if (i % 5000 == 0) {
      EXPECT_NEAR(u_plus(i * step), speed, 1e-7);
    }
  }
}

TEST(WallLaw, GivesBackTheFrictionVelocityInAnyUnits) {
  for (const double y_plus : {1e-3, 0.2, 1.0, 11.0, 300.0, 1e6}) {
    for (const double viscosity : {1e-6, 30.0}) {
      const double speed = 0.04 * u_plus(y_plus);
      EXPECT_NEAR(friction_velocity(speed, y_plus * viscosity / 0.04, viscosity) / 0.04, 1, 1e-7) << y_plus;
    }
  }
  EXPECT_EQ(friction_velocity(0, 1, 1), 0);
}

TEST(WallLaw, ConductsHeatBesideTheWallAndIsLogarithmicBeyond) {
  for (const double prandtl : {0.025, 0.71, 7.0, 1000.0}) {
    EXPECT_NEAR(t_plus(0.01, prandtl) / prandtl, 0.01, 1e-6);
    EXPECT_NEAR(t_plus(1e5, prandtl) - t_plus(1e4, prandtl), 2.12 * std::log(10), 0.01);
  }
  EXPECT_EQ(t_plus(0, 1), 0);
}

TEST(SpalartAllmaras, HasNasasFreeStreamValues) {
  EXPECT_NEAR(SpalartAllmaras::chi_for(0.210438), 3, 1e-5);
  EXPECT_NEAR(SpalartAllmaras::chi_for(1.294234), 5, 1e-5);
}

TEST(Wale, VanishesInPureShearAndWithTheCubeOfTheWallDistance) {
  EXPECT_EQ(wale_viscosity(Matrix<double, 3>{{{0, 5, 0}, {0, 0, 0}, {0, 0, 0}}}, 1.0), 0);
  EXPECT_EQ(wale_viscosity(Matrix<double, 3>{}, 1.0), 0);
  const auto at_height = [](double y) {
    return wale_viscosity(Matrix<double, 3>{{{y, 5, 2 * y}, {y * y, -3 * y, 0}, {y, 1, 2 * y}}}, 1.0);
  };
  EXPECT_NEAR(at_height(2e-4) / at_height(1e-4), 8, 0.02);
}

TEST(Wale, HasItsClosedFormInARigidRotation) {
  const double expected = 0.25 * 3 * std::pow(2.0 / 3, 0.25);
  EXPECT_NEAR(wale_viscosity(Matrix<double, 3>{{{0, -3, 0}, {3, 0, 0}, {0, 0, 0}}}, 0.5), expected, 1e-12);
  EXPECT_NEAR(wale_viscosity(Matrix<double, 2>{{{0, -3}, {3, 0}}}, 0.5), expected, 1e-12);
}

}  // namespace
}  // namespace tetflow
