#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace tetflow {

using Cells = std::vector<std::string>;

struct Line {
  int number;
  std::string_view text;
};

/// Where a table's numbers are.
struct TableLayout {
  std::vector<Line> rows;
  char separator = ' ';
  Cells header;
  std::array<std::size_t, 2> columns{0, 1};
};

/// Tells a table's rows from its titles, headers and comments. The rows point into `text`.
TableLayout find_layout(std::string_view text, const std::vector<std::string>& columns, const std::string& source);

/// A space as the separator stands for any run of blanks.
Cells cells_of(std::string_view line, char separator);

/// With a decimal point or comma.
std::optional<double> number_in(const std::string& cell);

/// The start of a text, for a message.
std::string shown(std::string_view text);

}  // namespace tetflow
