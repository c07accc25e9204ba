#include "tetflow/post/signal.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <numbers>

namespace tetflow {
namespace {

/// Samples at uneven times from 0 to 10.
std::optional<SignalStatistics> analyse(const std::function<double(double)>& signal, double from) {
  std::vector<double> times;
  std::vector<double> values;
  for (int i = 0; i <= 2000; ++i) {
    times.push_back(10 * std::pow(i / 2000.0, 1.3));
    values.push_back(signal(times.back()));
  }
  return analyse_signal(times, values, from);
}

double wave(double frequency, double time) { return std::sin(2 * std::numbers::pi * frequency * time + 0.4); }

TEST(Signal, MeasuresAWaveWithinTheWindowAlone) {
  const SignalStatistics found = analyse([](double t) { return t < 3 ? 50 : 3 + 2 * wave(1.5, t); }, 4).value();
  EXPECT_NEAR(found.mean, 3, 1e-4);
  EXPECT_NEAR(found.amplitude, 2, 1e-3);
  EXPECT_NEAR(found.frequency.value(), 1.5, 1e-5);
}

TEST(Signal, FindsTheFrequencyFromFewAndBrokenCycles) {
  for (const double frequency : {0.11, 0.137, 0.26, 7.77})
    EXPECT_NEAR(analyse([&](double t) { return wave(frequency, t); }, 0).value().frequency.value(), frequency, 1e-4);
}

TEST(Signal, TheStrongestWaveWinsOverALowerOne) {
  const auto signal = [](double t) { return 0.6 * wave(1, t) + wave(2.03, t); };
  EXPECT_NEAR(analyse(signal, 0).value().frequency.value(), 2.03, 2e-3);
}

TEST(Signal, AConstantOrADriftHasNoFrequency) {
  EXPECT_FALSE(analyse([](double) { return 4.0; }, 0).value().frequency);
  EXPECT_FALSE(analyse([](double t) { return t; }, 0).value().frequency);
  EXPECT_FALSE(analyse([](double t) { return std::exp(-t / 3); }, 0).value().frequency);
}

TEST(Signal, AWindowAfterTheEndGivesNothing) {
  EXPECT_FALSE(analyse([](double t) { return t; }, 10));
}

}  // namespace
}  // namespace tetflow
