#include "tetflow/physics/viscosity.hpp"

#include "support.hpp"

namespace tetflow {
namespace {

TEST(Viscosity, TableFollowsCarreausLawAndItsSlope) {
  constexpr double density = 1000;
  const Viscosity viscosity({"0.05 * (1 + 9 * shear_rate^2)^-0.3", {}, Expression::Of::shear_rate}, density);
  for (double square = 1e-4; square < 1e20; square *= 1.7) {
    const double value = 0.05 / density * std::pow(1 + 9 * square, -0.3);
    EXPECT_NEAR(viscosity.at(square).value / value, 1, 1e-8) << square;
    EXPECT_NEAR(viscosity.at(square).slope / (-2.7 * value / (1 + 9 * square)), 1, 1e-5) << square;
  }
}

TEST(Viscosity, OfAPowerLawStaysFiniteAtRest) {
  const Viscosity viscosity({"shear_rate^-0.5", {}, Expression::Of::shear_rate}, 1);
  EXPECT_NEAR(viscosity.at(0.0).value, 1 << 20, 1);
  EXPECT_EQ(viscosity.at(0.0).slope, 0);
}

}  // namespace
}  // namespace tetflow
