#include "tetflow/common/time_table.hpp"

#include "refusal.hpp"

namespace tetflow {
namespace {

TEST(TimeTable, ReadsWhatSpreadsheetsAndInstrumentsSave) {
  const std::vector<std::string> forms{
      "0,1.5\n0.25,-2\n1,30\n",
      "time,rate\r\n0, 1.5\r\n0.25, -2\r\n1, 3e1",
      "\"t\",\"Q\"\n\"0\",\"1.5\"\n\"0.25\",\"-2\"\n\"1\",\"30\"\n",
      "\"0\",\"1,5\"\n\"0,25\",\"-2\"\n\"1\",\"30\"\n",
      "sep=;\nZeit (s);Durchflu\xDF\n0;1,5\n0,25;-2\n1;3,0E+01\n;\n",
      "0;1.5;;\n;;;\n0.25;-2;;\n1;30;;\n",
      "\xEF\xBB\xBFt\tQ\n0\t1,5\n0,25\t\xE2\x88\x92\x32\n1\t30\n",
      "   0.00    1.5\n   0.25   -2.0\n   1.00  +30.0\n",
      "Patient 3\n0\t1.5\n0.25 -2\n1\t\t30\n",
      "0 1,5\r0,25 -2\r1 30\r",
      "2024 measurements\n\ntime [s]  rate [m3/s]\n# at rest\n0 1.5  # first\n\n0.25 -2\n1 30\n# end\n",
      "Inflow of patient 3,,\n,time,rate\n,0,1.5\n,0.25,-2\n,1,30\n",
      as_utf16("d\xE9\x62it\r\n0\t1.5\r\n0.25\t-2\r\n1\t30\r\n"),
      as_utf16("0;1,5\n0,25;-2\n1;30\n", true)};
  for (const std::string& form : forms) {
    SCOPED_TRACE(form);
    const TimeTable table = parse_time_table(form, "q.csv");
    EXPECT_THAT(table.times, testing::ElementsAre(0, 0.25, 1));
    EXPECT_THAT(table.values, testing::ElementsAre(1.5, -2, 30));
  }
}

TEST(TimeTable, TakesTwoOfMoreColumns) {
  const std::vector<std::vector<std::string>> forms{
      {"3   16\n0 1.5\n0.25 -2\n1 30\n"},
      {"time,rate,remark\n0,1.5,at rest\n0.25,-2,\n1,30,7\n"},
      {"0 1.5 start\n0.25 -2\n1 30\n"},
      {"p (Pa);Q (ml/s);t (s)\n5;1,5;0\n;-2;0,25\n5;30;1\n", "t (s)", "Q (ml/s)"},
      {"\tt (s)\tQ\n\ts\tml/s\n0\t0\t1.5\n1\t0.25\t-2\n2\t1\t30\n", "t (s)", "Q"},
      {"# Time p Q\n0 5 1.5\n0.25 5 -2\n1 5 30\n", "Time", "3"},
      {"(\"Time Step\" \"q\" \"flow-time\")\n0 1.5 0\n1 -2 0.25\n2 30 1\n", "flow-time", "q"},
      {"day,Q,t\nMon,1.5,0\nMon,-2,0.25\nTue,30,1\n", "3", "2"}};
  for (const std::vector<std::string>& form : forms) {
    SCOPED_TRACE(form[0]);
    const TimeTable table = parse_time_table(form[0], "q.csv", {form.begin() + 1, form.end()});
    EXPECT_THAT(table.times, testing::ElementsAre(0, 0.25, 1));
    EXPECT_THAT(table.values, testing::ElementsAre(1.5, -2, 30));
  }
  expect_refusal([] { parse_time_table("t,Q\n0,1\n1,2\n", "q.csv", {"t", "flow"}); }, {"q.csv", "'flow'"});
}

TEST(TimeTable, NamesWhatIsAmbiguousOrWrong) {
  const std::vector<std::vector<std::string>> cases{{"0,0,1,5\n0,5,2,5\n", "q.csv:1", "semicolons"},
                                                    {"0;1,500\n1;2,250\n", "q.csv:1", "thousands"},
                                                    {"0;1,5\n0.5;2\n", "line 1", "line 2"},
                                                    {"0,1\n1,2\n1,3\n", "q.csv:3", "sort"},
                                                    {"0,1\n1,2 ml\n", "q.csv:2", "units"},
                                                    {"0,1\n1,nan\n", "q.csv:2", "'nan'"},
                                                    {"0,1\n1\n2,3\n", "q.csv:2", "two"},
                                                    {"t;Q\n0;#N/A\n1;2\n2;3\n", "q.csv:2", "'#N/A'"},
                                                    {"0,1\n#DIV/0!,2\n2,3\n", "q.csv:2", "'#DIV/0!'"},
                                                    {"t,Q\nNaN,1\n1,2\n2,3\n", "q.csv:2", "'NaN'"},
                                                    {"t,Q\nca. 0,1\n1,2\n2,3\n", "q.csv:2", "'ca. 0'"},
                                                    {"t,Q\n0,1,5\n1,2,5\n", "q.csv:2", "semicolons"},
                                                    {"0 900\n1 1 200\n", "q.csv:2", "3 columns"},
                                                    {"step,time,Q\n1,0.5,7\n2,1,8\n", "'columns'", "'time'"},
                                                    {",t,Q\n0,0.5,7\n1,1,8\n", "'columns'"},
                                                    {"4 16\n0 1\n1 2\n", "q.csv:2", "counts"},
                                                    {"0;missing\n1;2\n2;3\n", "q.csv:1", "'missing'"},
                                                    {"-1e308,1\n1e308,2\n", "span"},
                                                    {"time,rate\n0,1\n", "fewer than two rows"},
                                                    {std::string("PK\3\4\0\0", 6), "not a text file"}};
  for (const auto& words : cases) {
    expect_refusal([&] { parse_time_table(words[0], "q.csv"); }, {words.begin() + 1, words.end()});
  }
}

TEST(TimeTable, IsLinearBetweenRowsAndRepeats) {
  const TimeTable table{{1, 2, 4}, {10, 20, 0}};
  EXPECT_DOUBLE_EQ(table(1), 10);
  EXPECT_DOUBLE_EQ(table(1.5), 15);
  EXPECT_DOUBLE_EQ(table(4), 0);
  EXPECT_DOUBLE_EQ(table(3 + 5 * 3), 10);
  EXPECT_DOUBLE_EQ(table(1.5 - 3), 15);
}

}  // namespace
}  // namespace tetflow
