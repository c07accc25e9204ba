#include "tetflow/common/time_table.hpp"

#include <algorithm>

#include "tetflow/common/error.hpp"
#include "tetflow/common/text.hpp"

namespace tetflow {
namespace {

using Cells = std::vector<std::string>;

struct Line {
  int number;
  std::string_view text;
};

/// A space as the separator stands for any run of blanks.
Cells cells_of(std::string_view line, char separator) {
  Cells cells(1);
  bool quoted = false;
  for (const char letter : line) {
    if (letter == '"') {
      quoted = !quoted;
    } else if (quoted || (letter != separator && !(separator == ' ' && letter == '\t'))) {
      cells.back() += letter;
    } else {
      cells.emplace_back();
    }
  }
  for (std::string& cell : cells) cell = replace_all(trim(cell), "\xE2\x88\x92", "-");
  if (separator == ' ') std::erase(cells, "");
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

std::optional<double> number_in(const std::string& cell) { return parse_number(replace_all(cell, ",", ".")); }

/// Whether a line starts as a row of numbers does, unlike a title or a header.
bool starts_with_number(std::string_view line) {
  line.remove_prefix(std::min(line.find_first_not_of(" \t\"',;"), line.size()));
  const std::string first = replace_all(line.substr(0, line.find_first_of(" \t\"',;")), "\xE2\x88\x92", "-");
  return parse_number(first).has_value();
}

/// The separator that cannot be anything else wins: a comma may be a decimal one, and a space may be padding.
char separator_of(std::string_view row) {
  const std::string bare = cells_of(row, '\n').front();
  if (bare.find(';') != std::string::npos) return ';';
  if (bare.find('|') != std::string::npos) return '|';
  const Cells by_blanks = cells_of(row, ' ');
  const bool padded_commas =
      std::ranges::any_of(by_blanks, [](const auto& cell) { return cell.starts_with(',') || cell.ends_with(','); });
  return by_blanks.size() < 2 || padded_commas ? ',' : ' ';
}

/// Whether a line just above the rows is a faulty row, which must not pass for a title such as "Patient 3".
bool is_faulty_row(const Cells& cells, char separator) {
  if (cells.empty()) return false;
  const bool has_rate = cells.size() > 1 && number_in(cells[1]);
  if (number_in(cells[0])) return separator != ' ' || cells.size() == 1 || has_rate;
  static const Cells blanks{"", "-", "?", "nan", "inf", "-inf", "infinity", "na", "n/a", "null", "none"};
  const bool has_wide_letters = cells[0].starts_with("\xEF\xBC");
  return has_rate && cells.size() == 2 &&
         (cells[0].find_first_of("#0123456789") != std::string::npos || has_wide_letters ||
          std::ranges::find(blanks, lower_case(cells[0])) != blanks.end());
}

/// A spreadsheet's errors, such as #N/A and #DIV/0!, are not comments.
std::string_view without_comment(std::string_view line) {
  const std::size_t mark = line.find('#');
  if (mark == std::string_view::npos) return line;
  const std::string_view word = line.substr(mark, line.find_first_of(" \t,;|\"", mark) - mark);
  const bool is_error = word == "#N/A" || word == "#NV" ||
                        (word.size() > 3 && (word.ends_with('!') || word.ends_with('?')) &&
                         word.find_first_not_of("#ABCDEFGHIJKLMNOPQRSTUVWXYZ/0") == word.size() - 1);
  return is_error ? line : line.substr(0, mark);
}

/// Whether a mark in this cell could separate thousands, as in 1,234.
bool may_group(std::string_view cell, char mark) {
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  const std::size_t place = cell.find(mark);
  return place >= 1 && place <= 3 && cell.size() == place + 4 && cell[0] != '0' &&
         cell.find_first_of("eE") == std::string_view::npos;
}

class TableReader {
 public:
  explicit TableReader(const std::string& source) : source_(source) {}

  void add(const Line& line, char separator) {
    Cells cells = cells_of(line.text, separator);
    if (cells.size() > 2 && cells[0].empty()) cells.erase(cells.begin());
    if (cells.size() != 2) {
      throw input_error("{}:{}: '{}' has {} columns, and the table must have two: time and rate. {}", source_,
                        line.number, shown(line.text), cells.size(),
                        separator == ',' && cells.size() > 2
                            ? "Remove the others; with decimal commas, separate them by semicolons."
                            : "Give both, and remove any others.");
    }
    const double time = number(cells[0], line);
    if (!table_.times.empty() && time <= table_.times.back()) {
      throw input_error(
          "{}:{}: the time {} does not lie after the row before, at {}. Put the time first, sort the rows, and keep "
          "each time once.",
          source_, line.number, time, table_.times.back());
    }
    table_.times.push_back(time);
    table_.values.push_back(number(cells[1], line));
  }

  TimeTable finish() && {
    if (table_.times.size() < 2) {
      throw input_error(
          "{}: it has fewer than two rows of numbers. Give a time and a rate on each line, and no other columns.",
          source_);
    }
    if (!std::isfinite(table_.times.back() - table_.times.front())) {
      throw input_error("{}: its times span more than a number can hold. Correct them.", source_);
    }
    if (comma_ && point_) {
      throw input_error(
          "{}: line {} has a comma in a number and line {} a point, so one of them may separate thousands. Use one "
          "decimal mark, and no other.",
          source_, comma_->number, point_->number);
    }
    if (comma_ && !comma_is_decimal_) {
      throw input_error(
          "{}:{}: in '{}' the comma may be a decimal one or separate thousands. Save the table with decimal points, "
          "and "
          "without separators of thousands.",
          source_, comma_->number, shown(comma_->text));
    }
    return std::move(table_);
  }

 private:
  static std::string shown(std::string_view text) { return to_utf8(text.substr(0, 60)); }

  double number(const std::string& cell, const Line& line) {
    const std::optional<double> value = number_in(cell);
    if (!value) {
      throw input_error(
          "{}:{}: '{}' is not a plain number. Give times and rates without units or separators of thousands, and start "
          "a remark with #.",
          source_, line.number, shown(cell));
    }
    if (cell.find(',') != std::string::npos) {
      comma_ = comma_.value_or(line);
      comma_is_decimal_ = comma_is_decimal_ || !may_group(cell, ',');
    }
    if (cell.find('.') != std::string::npos) point_ = point_.value_or(line);
    return *value;
  }

  const std::string& source_;
  TimeTable table_;
  std::optional<Line> comma_, point_;
  bool comma_is_decimal_ = false;
};

}  // namespace

double TimeTable::operator()(double time) const {
  const double period = times.back() - times.front();
  // A step that ends on a multiple of the period, up to rounding, belongs to the cycle that it finishes.
  const double cycles = (time - times.front()) / period;
  const double whole = cycles > 1e-9 ? std::ceil(cycles - 1e-9) - 1 : std::floor(cycles + 1e-9);
  const double within = time - whole * period;
  const auto after = std::upper_bound(times.begin() + 1, times.end() - 1, within) - times.begin();
  return std::lerp(values[after - 1], values[after], (within - times[after - 1]) / (times[after] - times[after - 1]));
}

TimeTable parse_time_table(std::string_view bytes, const std::string& source) {
  const std::string text = decode_text(bytes, source);
  std::vector<Line> lines;
  int number = 0;
  for (const std::string_view whole : split(text, '\n')) {
    const std::string_view line = trim(without_comment(whole));
    ++number;
    if (line.find_first_not_of(" \t,;|\"") != std::string_view::npos) lines.push_back({number, line});
  }
  // A title may start with a number too, so the rows begin at the first line with no words after that.
  auto first_row = std::ranges::find_if(lines, [](const Line& line) {
    const Cells cells = cells_of(line.text, separator_of(line.text));
    const auto is_word = [](const std::string& cell) {
      return !cell.empty() && cell.find_first_of("0123456789") == std::string::npos;
    };
    return starts_with_number(line.text) &&
           (cells.size() == 2 ? !is_word(cells[1]) || cells[1].size() < 5
                              : cells.size() > 2 && std::ranges::none_of(cells, is_word));
  });
  if (first_row == lines.end()) first_row = std::ranges::find_if(lines, starts_with_number, &Line::text);
  TableReader reader(source);
  const char separator = first_row != lines.end() ? separator_of(first_row->text) : ' ';
  while (first_row != lines.begin() && is_faulty_row(cells_of(std::prev(first_row)->text, separator), separator)) {
    --first_row;
  }
  for (auto line = first_row; line != lines.end(); ++line) reader.add(*line, separator);
  return std::move(reader).finish();
}

}  // namespace tetflow
