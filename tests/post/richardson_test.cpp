#include "tetflow/post/richardson.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

namespace tetflow {
namespace {

ConvergenceVerdict judge(const std::vector<double>& values) {
  return judge_convergence(values, 1e-9, {.trusted = 2, .highest = 5});
}

TEST(Richardson, FindsTheOrderAndLimitOfAPower) {
  for (const double order : {0.7, 1.0, 2.0, 4.0}) {
    const double error = 0.3 * std::pow(4, -order);
    const Extrapolation found = judge({6.7, 7 - 0.3 * std::pow(2, -order), 7 - error}).extrapolation.value();
    EXPECT_NEAR(found.order, order, 1e-10);
    EXPECT_NEAR(found.value, 7, 1e-10);
    EXPECT_GT(found.error, 1.9 * error);
  }
}

TEST(Richardson, CoversASlowTermThatAFastOneHides) {
  const auto value = [](double h) { return 0.05 * h * h + std::pow(h, 4); };
  const Extrapolation found = judge({value(1), value(0.5), value(0.25)}).extrapolation.value();
  EXPECT_GT(found.order, 3.5);
  EXPECT_GT(found.error, value(0.25));
}

TEST(Richardson, AnEarlierLevelOfLowerOrderWidensTheError) {
  const double alone = judge({16, 4, 1}).extrapolation.value().error;
  EXPECT_DOUBLE_EQ(judge({64, 16, 4, 1}).extrapolation.value().error, alone);
  EXPECT_GT(judge({10, 16, 4, 1}).extrapolation.value().error, 2 * alone);
}

TEST(Richardson, GivesNoFigureWhereThereIsNoOrder) {
  using enum Convergence;
  const std::vector<std::pair<std::vector<double>, Convergence>> series{
      {{1e-12, -1e-11, 3e-10}, zero}, {{2, 2 + 1e-10, 2 - 1e-10}, constant},
      {{1, 1.2, 1.15}, oscillating},  {{1, 2, 4}, too_slow},
      {{1, 1, 2}, too_slow},          {{1, 2, 2.9}, too_slow},
      {{1, 2, 2.001}, too_fast},      {{1, 2, 2}, too_fast}};
  for (const auto& [values, kind] : series) {
    EXPECT_EQ(judge(values).kind, kind) << values[2];
    EXPECT_FALSE(judge(values).extrapolation);
  }
}

}  // namespace
}  // namespace tetflow
