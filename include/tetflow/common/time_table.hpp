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

/// Reads a table as spreadsheets and instruments save it. `columns` are the time's and the value's, by header or by
/// number from 1; with none, they are the first two. What is ambiguous is refused.
TimeTable parse_time_table(std::string_view bytes, const std::string& source,
                           const std::vector<std::string>& columns = {});

}  // namespace tetflow
