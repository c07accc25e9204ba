#include "table_layout.hpp"

#include <algorithm>

#include "tetflow/common/error.hpp"
#include "tetflow/common/text.hpp"

namespace tetflow {
namespace {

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
  const bool has_remark = !by_blanks.empty() && std::ranges::count(by_blanks[0], ',') > 1;  // as in 0,1.5,at rest
  return by_blanks.size() < 2 || padded_commas || has_remark ? ',' : ' ';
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

/// A header may be a comment, or in Fluent's brackets.
Cells header_cells(std::string_view line, char separator) {
  if (line.starts_with('#') || line.starts_with('%')) line = trim(line.substr(1));
  if (line.starts_with("(\"") && line.ends_with(')')) line = line.substr(1, line.size() - 2);
  return cells_of(line, separator);
}

TableLayout usual_layout(std::span<const Line> lines) {
  // A title may start with a number too, so the rows begin at the first line whose second cell is no word either.
  auto first_row = std::ranges::find_if(lines, [](const Line& line) {
    const char separator = separator_of(line.text);
    const Cells cells = cells_of(line.text, separator);
    const auto is_word = [](const std::string& cell) {
      return !cell.empty() && cell.find_first_of("0123456789") == std::string::npos;
    };
    return starts_with_number(line.text) &&
           (cells.size() == 2 ? !is_word(cells[1]) || cells[1].size() < 5
                              : cells.size() > 2 && (number_in(cells[1]) || std::ranges::none_of(cells, is_word)));
  });
  if (first_row == lines.end()) first_row = std::ranges::find_if(lines, starts_with_number, &Line::text);
  if (first_row == lines.end()) return {};
  const char separator = separator_of(first_row->text);
  while (first_row != lines.begin() && is_faulty_row(cells_of(std::prev(first_row)->text, separator), separator))
    --first_row;
  TableLayout layout{{first_row, lines.end()}, separator};
  if (first_row != lines.begin()) layout.header = header_cells(std::prev(first_row)->text, separator);
  const Cells first = cells_of(first_row->text, separator);
  if (first.size() > 2 && first[0].empty()) layout.columns = {1, 2};
  return layout;
}

/// SimVascular's tables start with the numbers of their rows and of Fourier modes.
void skip_counts(TableLayout& layout) {
  if (layout.rows.size() < 3) return;
  const Cells counts = cells_of(layout.rows[0].text, layout.separator);
  const Cells first = cells_of(layout.rows[1].text, layout.separator);
  if (counts.size() == 2 && counts[0] == std::to_string(layout.rows.size() - 1) && !first.empty() &&
      number_in(first[0]) <= number_in(counts[0]) && counts[1].find_first_not_of("0123456789") == std::string::npos)
    layout.rows.erase(layout.rows.begin());
}

/// `all` has the comments too.
TableLayout chosen_layout(std::span<const Line> all, std::span<const Line> lines, const std::vector<std::string>& names,
                          const std::string& source) {
  const auto place_in = [](const Cells& header, const std::string& name) -> std::optional<std::size_t> {
    const double number =
        name.find_first_not_of("0123456789") == std::string::npos ? parse_number(name).value_or(0) : 0;
    if (number >= 1 && number < 1e9) return static_cast<std::size_t>(number) - 1;
    if (std::ranges::count(header, name) != 1) return std::nullopt;
    return std::ranges::find(header, name) - header.begin();
  };
  const bool by_number = place_in({}, names[0]) && place_in({}, names[1]);
  constexpr std::size_t longest_preamble = 1000;
  for (const Line& line :
       (by_number ? lines : all).first(std::min((by_number ? lines : all).size(), longest_preamble))) {
    const bool has_tabs = line.text.find('\t') != std::string_view::npos;
    for (const char separator :
         by_number ? std::string(1, has_tabs ? '\t' : separator_of(line.text)) : std::string(";\t|, ")) {
      const Cells cells = header_cells(line.text, separator);
      const auto time = place_in(cells, names[0]), value = place_in(cells, names[1]);
      if (!time || !value || std::max(*time, *value) >= cells.size()) continue;
      if (by_number && !number_in(cells[*time]) && !number_in(cells[*value])) continue;
      auto first_row = std::ranges::lower_bound(lines, line.number + (by_number ? 0 : 1), {}, &Line::number);
      // A row of units may follow the header.
      const auto has_number = [&](const Line& row) {
        return std::ranges::any_of(cells_of(row.text, separator),
                                   [](const auto& cell) { return number_in(cell).has_value(); });
      };
      if (first_row != lines.end() && !has_number(*first_row)) ++first_row;
      return {{first_row, lines.end()}, separator, by_number ? Cells{} : cells, {*time, *value}};
    }
  }
  throw input_error(
      "{}: no line has the columns '{}' and '{}'. Give each as its header has it, once, or by its number from 1.",
      source, names[0], names[1]);
}

/// With further columns, nothing but their count tells a separator from a decimal comma, a space in a number or an
/// empty cell; and nothing but the header tells the time from a row's index.
void require_clear_columns(const TableLayout& layout, bool are_chosen, const std::string& source) {
  const auto numbers_in = [&](const Line& row) {
    return std::ranges::count_if(cells_of(row.text, layout.separator),
                                 [](const auto& cell) { return number_in(cell).has_value(); });
  };
  const auto widest = std::ranges::max_element(layout.rows, {}, numbers_in);
  const auto narrowest = std::ranges::min_element(layout.rows, {}, numbers_in);
  if (widest == layout.rows.end() || numbers_in(*widest) <= 2) return;
  const auto numbers = numbers_in(*widest);
  const bool has_header = std::ssize(layout.header) >= numbers;
  const bool is_even = numbers_in(*narrowest) == numbers;
  const bool has_points =
      std::ranges::any_of(layout.rows, [](const Line& row) { return row.text.find('.') != std::string_view::npos; });
  const bool has_short_header = layout.header.size() > 1 && !has_header;
  if ((layout.separator == ' ' && !is_even) ||
      (layout.separator == ',' && !has_header && (!is_even || has_short_header || (!has_points && !are_chosen)))) {
    throw input_error(
        "{}:{}: '{}' has {} columns of numbers, which may also be parts of fewer. With decimal commas, separate the "
        "columns "
        "by semicolons; else give each a header, fill it in every row, and name two in 'columns'.",
        source, widest->number, shown(widest->text), numbers);
  }
  const auto is_time = [](const std::string& cell) {
    const std::string name = lower_case(cell);
    return name.find("time") != std::string::npos || name == "t" || name.starts_with("t ") || name.starts_with("zeit");
  };
  if (are_chosen || !has_header) return;
  const auto later = std::span(layout.header).subspan(layout.columns[0] + 1);
  if (layout.header[layout.columns[0]].empty() || std::ranges::any_of(later, is_time)) {
    throw input_error(
        "{}: by its header, the first column may not be the time. Name the time's and the rate's in 'columns', from "
        "{}.",
        source, quoted_list(layout.header));
  }
}

}  // namespace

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

std::string shown(std::string_view text) { return to_utf8(text.substr(0, 60)); }

TableLayout find_layout(std::string_view text, const std::vector<std::string>& columns, const std::string& source) {
  std::vector<Line> all;
  std::vector<Line> lines;
  for (const std::string_view whole : split(text, '\n')) {
    all.push_back({count(all) + 1, whole});
    const std::string_view line = without_comment(whole);
    if (line.find_first_not_of(" \t,;|\"") != std::string_view::npos)
      lines.push_back({count(all), columns.empty() ? trim(line) : line});
  }
  TableLayout layout = columns.empty() ? usual_layout(lines) : chosen_layout(all, lines, columns, source);
  skip_counts(layout);
  require_clear_columns(layout, !columns.empty(), source);
  return layout;
}

}  // namespace tetflow
