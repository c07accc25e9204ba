#include "tetflow/common/time_table.hpp"

#include <algorithm>

#include "table_layout.hpp"
#include "tetflow/common/error.hpp"
#include "tetflow/common/text.hpp"

namespace tetflow {
namespace {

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

  void add(const Line& line, const std::string& time_cell, const std::string& value_cell) {
    const double time = number(time_cell, line);
    if (!table_.times.empty() && time <= table_.times.back()) {
      throw input_error(
          "{}:{}: the time {} does not lie after the row before, at {}. Put the time first, sort the rows, and keep "
          "each time once; a first line of counts must have the number of rows.",
          source_, line.number, time, table_.times.back());
    }
    table_.times.push_back(time);
    table_.values.push_back(number(value_cell, line));
  }

  TimeTable finish() && {
    if (table_.times.size() < 2) {
      throw input_error("{}: it has fewer than two rows of numbers. Give a time and a rate on each line.", source_);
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

TimeTable parse_time_table(std::string_view bytes, const std::string& source, const std::vector<std::string>& columns) {
  const std::string text = decode_text(bytes, source);
  const TableLayout layout = find_layout(text, columns, source);
  TableReader reader(source);
  const auto [time, value] = layout.columns;
  for (const Line& line : layout.rows) {
    const Cells cells = cells_of(line.text, layout.separator);
    if (cells.size() <= std::max(time, value)) {
      throw input_error("{}:{}: '{}' has {} columns, and lacks one of the two: time and rate. Give both.", source,
                        line.number, shown(trim(line.text)), cells.size());
    }
    reader.add(line, cells[time], cells[value]);
  }
  return std::move(reader).finish();
}

}  // namespace tetflow
