#pragma once

#include <string>
#include <vector>

namespace tetflow {

/// Values over time: linear between rows, and repeated with the period from the first row to the last.
struct TimeTable {
  std::vector<double> times;
  std::vector<double> values;

  [[nodiscard]] double operator()(double time) const;
};

/// Reads two columns as spreadsheets and instruments save them. What is ambiguous is refused.
TimeTable parse_time_table(std::string_view bytes, const std::string& source);

}  // namespace tetflow
