#pragma once

#include "parsers.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/common/time_table.hpp"
#include "tetflow/io/case.hpp"

namespace tetflow::fuzz {

/// What follows a form feed is an override. The case as it was run, which checkpoints hold, must read back the same.
inline void case_file(std::string_view bytes) {
  const std::size_t feed = std::min(bytes.find('\f'), bytes.size());
  std::vector<std::string> overrides;
  if (feed < bytes.size()) overrides.emplace_back(bytes.substr(feed + 1));
  const Case input = parse_case(bytes.substr(0, feed), "case.toml", overrides);
  try {
    require(case_changes(input.as_run, input.as_run).empty(), "a case equals itself");
  } catch (const Error& error) {
    throw std::logic_error(error.what());
  }
}

/// The first letter may choose the columns.
inline void table(std::string_view bytes) {
  using Names = std::vector<std::string>;
  const TimeTable rates = parse_time_table(bytes, "rates.csv",
                                           bytes.starts_with('p')   ? Names{"t", "Q"}
                                           : bytes.starts_with('#') ? Names{"3", "2"}
                                                                    : Names{});
  require(rates.times.size() >= 2 && rates.values.size() == rates.times.size(), "a table has two columns and rows");
  require(std::is_sorted(rates.times.begin(), rates.times.end()), "the times rise");
  require(rates(rates.times.front()) == rates.values.front(), "a table starts with its first rate");
}

}  // namespace tetflow::fuzz
