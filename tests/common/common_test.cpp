#include <numbers>

#include "support.hpp"
#include "tetflow/common/dual.hpp"
#include "tetflow/common/expression.hpp"
#include "tetflow/common/text.hpp"

namespace tetflow {
namespace {

using namespace std::string_view_literals;
using Of = Expression::Of;

Expression formula(const std::string& text, Of variables = Of::space_and_time) { return {text, {{"H", 4}}, variables}; }

testing::AssertionResult is_refused(const std::string& text, const std::string& word,
                                    Of variables = Of::space_and_time) {
  return fails_with(ExitCode::bad_input, {word}, [&] { formula(text, variables); });
}

TEST(Expression, FollowsTheRulesOfArithmetic) {
  const std::pair<const char*, double> cases[] = {{"x + 10 * y + 100 * z + 1000 * t", 5321},
                                                  {"-y^2", -4},
                                                  {"y**z / H", 2},
                                                  {"2^3^2", 512},
                                                  {"1 / 2", 0.5},
                                                  {"x < y && t >= 5 ? 7 : 8", 7},
                                                  {"log(exp(z))", 3},
                                                  {"mod(-x, z)", 2},
                                                  {"hypot(z, H)", 5},
                                                  {"4 * atan2(x, x)", std::numbers::pi},
                                                  {"pi", std::numbers::pi}};
  for (const auto& [text, value] : cases) EXPECT_NEAR(formula(text)({1, 2, 3}, 5), value, 1e-14) << text;
}

TEST(Expression, KnowsWhatItDependsOn) {
  EXPECT_TRUE(formula("2 * H").is_constant());
  EXPECT_TRUE(formula("z").varies_in_space());
  EXPECT_FALSE(formula("z").varies_in_time());
  EXPECT_TRUE(formula("tan(t)").varies_in_time());
  EXPECT_FALSE(formula("exp(t)").varies_in_space());
}

TEST(Expression, ExplainsMistakes) {
  EXPECT_TRUE(is_refused("sqr(x)", "'sqrt'"));
  EXPECT_TRUE(is_refused("0,5 * x", "decimal comma"));
  EXPECT_TRUE(is_refused("x = 1 ? 2 : 3", "'=='"));
  EXPECT_TRUE(is_refused("(1 + x", "not a valid expression"));
  EXPECT_TRUE(is_refused("", "not a valid expression"));
  EXPECT_TRUE(is_refused("1 / 0", "not a finite number"));
  EXPECT_TRUE(is_refused("x * t", "'x'", Of::time));
}

TEST(Text, IsDecodedFromWhatEditorsWrite) {
  for (const std::string_view bytes :
       {"a\xC3\xA4\n"sv, "\xEF\xBB\xBF\x61\xC3\xA4\r\n"sv, "a\xE4\r"sv, "\xFF\xFE\x61\0\xE4\0\n\0"sv, "a\0\xE4\0\n\0"sv,
        "\xFE\xFF\0a\0\xE4\0\n"sv, "\xFF\xFE\0\0a\0\0\0\xE4\0\0\0\n\0\0\0"sv}) {
    EXPECT_EQ(decode_text(bytes, "file"), "a\xC3\xA4\n") << testing::PrintToString(bytes);
  }
}

TEST(Text, RefusesBinaryData) {
  EXPECT_TRUE(
      fails_with(ExitCode::bad_input, {"a.h5", "not a text file"}, [] { decode_text("\x89HDF\0\0"sv, "a.h5"); }));
}

TEST(Text, TakesOnlyWholeFiniteNumbers) {
  EXPECT_EQ(parse_number(" +1.5e3 "), 1500);
  for (const char* text : {"", "1,5", "1.5 m", "nan", "inf", "1e999"}) EXPECT_FALSE(parse_number(text)) << text;
}

TEST(Text, SuggestsOnlyNearWords) {
  const std::vector<std::string> keys{"density", "viscosity", "gravity"};
  EXPECT_EQ(nearest_word("Viscocity", keys), "viscosity");
  EXPECT_EQ(nearest_word("dynamic_viscosity", keys), "viscosity");
  EXPECT_FALSE(nearest_word("colour", keys));
}

TEST(Text, IsMadeFitForALog) {
  EXPECT_EQ(printable("a\x1B[2J\r\tb\n"), "a?[2J? b\n");
  EXPECT_EQ(with_commas(-123456), "-123,456");
  EXPECT_EQ(with_commas(1234567), "1,234,567");
}

TEST(Dual, DifferentiatesExactly) {
  const Dual<double> x{3, 1};
  const Dual<double> f = (2.0 - x * x) * (1.0 / square_root(x * x + 16.0));
  EXPECT_DOUBLE_EQ(f.value, -7.0 / 5);
  EXPECT_DOUBLE_EQ(f.slope, -6.0 / 5 + 21.0 / 125);
  EXPECT_EQ(larger(x, 2.0 * x).slope, 2);
  EXPECT_EQ(smaller(x, 2.0 * x).slope, 1);
}

TEST(Dual, GivesTheLengthOfAZeroVectorNoSlope) {
  const Vec<Dual<double>, 2> velocity{{{0, 1}, {0, 2}}};
  EXPECT_EQ(norm(velocity).slope, 0);
}

TEST(Dual, KeepsLanesApart) {
  Dual<Pack> x;
  for (int lane = 0; lane < lanes; ++lane) {
    x.value[lane] = lane * lane;
    x.slope[lane] = 2 * lane;
  }
  const Dual<Pack> root = square_root(x);
  for (int lane = 0; lane < lanes; ++lane) {
    EXPECT_EQ(root.value[lane], lane);
    EXPECT_EQ(root.slope[lane], lane == 0 ? 0 : 1);
  }
}

}  // namespace
}  // namespace tetflow
