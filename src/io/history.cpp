#include "tetflow/io/history.hpp"

#include <fcntl.h>

#include <algorithm>
#include <limits>

#include "tetflow/common/text.hpp"

namespace tetflow {
namespace {

constexpr double absent = std::numeric_limits<double>::quiet_NaN();

std::vector<std::string> parse_header(std::string_view line) {
  std::vector<std::string> names(1);
  bool quoted = false;
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (line[i] == '"' && !(quoted && line.substr(i).starts_with("\"\""))) {
      quoted = !quoted;
    } else if (line[i] == ',' && !quoted) {
      names.emplace_back();
    } else {
      names.back() += line[line[i] == '"' ? i++ : i];
    }
  }
  return names;
}

}  // namespace

std::string csv_cell(const std::string& text) {
  // A spreadsheet would run a cell that starts like a formula.
  const bool is_formula = text.find_first_of("=+-@") == 0;
  const std::string safe = is_formula ? "'" + text : text;
  const bool needs_quotes = safe.find_first_of(",\";") != std::string::npos || trim(safe) != safe;
  return needs_quotes ? '"' + replace_all(safe, "\"", "\"\"") + '"' : safe;
}

HistoryTable HistoryTable::parse(std::string_view text, GlobalId last_step) {
  std::vector<std::string_view> lines = split(text, '\n');
  lines.pop_back();  // what follows the last line end is a row that was cut off
  HistoryTable table;
  if (lines.empty() || !lines[0].starts_with("step,")) return table;
  table.names = parse_header(trim(lines[0]));
  for (std::string& name : table.names) {
    if (name.starts_with('\'') && name.find_first_of("=+-@") == 1) name.erase(0, 1);
  }
  table.columns.resize(table.names.size());
  for (const std::string_view line : std::span(lines).subspan(1)) {
    const std::vector<std::string_view> cells = split(line, ',');
    const std::optional<double> step = parse_number(cells[0]);
    if (!step || *step > static_cast<double>(last_step) || cells.size() != table.names.size()) continue;
    for (std::size_t i = 0; i < cells.size(); ++i) table.columns[i].push_back(parse_number(cells[i]).value_or(absent));
  }
  return table;
}

const std::vector<double>* HistoryTable::find(const std::string& name) const {
  const auto found = std::ranges::find(names, name);
  return found == names.end() ? nullptr : &columns[found - names.begin()];
}

Row HistoryTable::last_row() const {
  Row row;
  for (Index i = 0; i < count(names) && rows() > 0; ++i) {
    if (!std::isnan(columns[i].back())) row.emplace_back(names[i], columns[i].back());
  }
  return row;
}

std::string read_history(const Path& path) {
  if (!std::filesystem::exists(path)) return "";
  const std::string bytes = read_input(path, "history", std::numeric_limits<std::uintmax_t>::max());
  // After a crash of the machine a file may end in zeros.
  return decode_text(std::string_view(bytes).substr(0, bytes.find(std::string_view("\0\0\0\0", 4))), path.string());
}

History::History(Path path, GlobalId step) : path_(std::move(path)) {
  const std::string text = read_history(path_);
  table_ = HistoryTable::parse(text, step);
  if (table_.names.empty() && !text.empty()) move_path(path_, Path(path_) += ".damaged");
  if (!table_.names.empty()) rewrite();
}

std::string History::format_row(Index row) const {
  std::string line;
  for (const std::vector<double>& column : table_.columns) {
    if (!std::isnan(column[row])) fmt::format_to(std::back_inserter(line), "{}", column[row]);
    line += ',';
  }
  line.back() = '\n';
  return line;
}

void History::rewrite() {
  std::string text;
  for (const std::string& name : table_.names) text += csv_cell(name) + ',';
  text.back() = '\n';
  for (Index row = 0; row < table_.rows(); ++row) text += format_row(row);
  replace_file(path_, text);
  file_ = std::make_unique<File>(path_, O_WRONLY);
  size_ = text.size();
}

void History::append(const Row& row) {
  const Index last = table_.rows();
  const std::size_t known = table_.names.size();
  for (std::vector<double>& column : table_.columns) column.push_back(absent);
  for (const auto& [name, value] : row) {
    const auto index = static_cast<std::size_t>(std::ranges::find(table_.names, name) - table_.names.begin());
    if (index == table_.names.size()) {
      table_.names.push_back(name);
      table_.columns.emplace_back(last + 1, absent);
    }
    table_.columns[index][last] = value;
  }
  if (table_.names.size() > known) return rewrite();
  const std::string line = format_row(last);
  try {
    file_->write_at(size_, line);
  } catch (const Error&) {
    file_->truncate(size_);
    throw;
  }
  size_ += line.size();
}

void History::sync() const {
  if (file_) file_->sync();
}

}  // namespace tetflow
