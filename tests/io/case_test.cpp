#include "tetflow/io/case.hpp"

#include "refusal.hpp"
#include "tetflow/common/text.hpp"

namespace tetflow {
namespace {

const std::string channel = R"(# a channel
[constants]
U = "2 * half"
half = 1.5
[mesh]
file = "my mesh.msh"
[fluid]
viscosity = 0.02
convection = false
[boundary.Inlet]
type = "velocity"
value = ["U * y^2", 0]
)";

Case case_in(const std::string& bytes, const std::vector<std::string>& overrides = {}) {
  return parse_case(bytes, "cases/a.toml", overrides);
}

std::string edited(const std::string& from, const std::string& to) { return replace_all(channel, from, to); }

void expect_bad_case(const std::string& bytes, const std::vector<std::string>& words) {
  expect_refusal([&] { case_in(bytes); }, words);
}

TEST(CaseFile, ReadsWhatEditorsSaveAndPeopleType) {
  const std::string accents = edited("a channel", "d\xE9\x62it");
  for (const std::string& form :
       {channel, "\xEF\xBB\xBF" + channel, accents, as_utf16(accents), as_utf16(accents, true),
        as_utf16(channel).substr(2), edited("\n", "\r\n"), edited("\n", "\r"), edited(" = ", "\xC2\xA0=\t"),
        edited("[fluid]\nviscosity", "[FLUID]\nViscosity"), edited("\"velocity\"", "'Velocity'"),
        edited("false", "False"), edited("false", "\"false\""), edited("0.02", "\" 2E-2 \""), edited("y^2", "y**2")}) {
    SCOPED_TRACE(form);
    const Case input = case_in(form);
    EXPECT_EQ(input.mesh.file, "cases/my mesh.msh");
    EXPECT_EQ(input.flow.fluid.viscosity.at_shear_rate(1), 0.02);
    EXPECT_FALSE(input.flow.fluid.convection);
    ASSERT_EQ(input.flow.boundaries.size(), 1U);
    EXPECT_EQ(input.flow.boundaries[0].name, "Inlet");
    EXPECT_EQ(input.flow.boundaries[0].value({0, 2, 0}, 0)[0], 12);
  }
  EXPECT_EQ(case_in(edited("my mesh", "pi\xE8\x63\x65")).mesh.file, "cases/pièce.msh");
}

TEST(CaseFile, NamesADecimalComma) {
  expect_bad_case(edited("0.02", "0,02"), {"a.toml:8", "comma"});
  expect_bad_case(edited("0.02", "\"0,02\""), {"a.toml:8", "fluid.viscosity", "comma"});
  for (const char* formula : {"1,5 * y", "sin(0,5 * y)", "(0,5) * y", "max(0,5, y)", "min(y, 1,5)", "pow(y, 0,5)"}) {
    expect_bad_case(edited("U * y^2", formula), {"boundary.Inlet.value", "comma"});
  }
  expect_refusal([] { case_in(channel, {"fluid.viscosity=0,02"}); }, {"--set fluid.viscosity", "comma"});
  EXPECT_EQ(case_in(edited("U * y^2", "max(0,1-y) + min(0.5,1, 2)")).flow.boundaries[0].value({}, 0)[0], 1.5);
}

TEST(CaseFile, ListsEveryProblemWithItsLine) {
  expect_bad_case(replace_all(edited("viscosity", "viscocity"), "U * y", "V * y"),
                  {"a.toml:8", "Did you mean 'viscosity'?", "a.toml:12", "'V'"});
  expect_bad_case(edited("1.5", "\"U\""), {"circle"});
  for (const char* number : {".02", "2."}) expect_bad_case(edited("0.02", number), {"a digit on both sides"});
  expect_bad_case(edited("0.02", "-1"), {"above 0"});
  expect_bad_case(edited("convection = false", "Viscosity = 1"), {"twice"});
  expect_bad_case(edited("my mesh", "meshes\\tube"), {"mesh.file", "backslash"});
  expect_bad_case(edited("\"velocity\"", "“velocity”"), {"a.toml:11", "plain quotes"});
}

TEST(CaseFile, TakesOverridesWithPathsFromTheWorkingFolder) {
  const Case input = case_in(channel, {"Mesh.file=other, é.msh", "constants.half=2", "time={step=0.1, END=1}"});
  EXPECT_EQ(input.mesh.file, "other, é.msh");
  EXPECT_EQ(input.flow.boundaries[0].value({0, 1, 0}, 0)[0], 4);
  EXPECT_EQ(input.flow.time->end, 1);
}

TEST(CaseFile, LimitsNestingAndCounts) {
  std::string key = "a";
  for (int part = 0; part < 100'000; ++part) key += ".a";
  expect_bad_case(key + " = 1", {"a.toml:1", "16 deep"});
  expect_bad_case("x = { y = \"\"\"\n\"\"\", " + key + " = 1 }", {"a.toml:2", "16 deep"});
  expect_bad_case("x = " + std::string(100'000, '['), {"16 deep"});
  expect_bad_case(edited("y^2", std::string(5000, '(')), {"4000 characters"});
  std::string probes;
  for (int probe = 0; probe <= 10'000; ++probe) probes += fmt::format("[probe.p{}]\n", probe);
  expect_bad_case(channel + probes, {"more than 10000"});
}

TEST(CaseFile, OrdersALongChainOfConstants) {
  std::string chain = "half = \"c0\"\nc400 = -398.5\n";
  for (int link = 0; link < 400; ++link) chain += fmt::format("c{} = \"c{} + 1\"\n", link, link + 1);
  EXPECT_EQ(case_in(edited("half = 1.5\n", chain)).flow.boundaries[0].value({0, 1, 0}, 0)[0], 3);
}

}  // namespace
}  // namespace tetflow
