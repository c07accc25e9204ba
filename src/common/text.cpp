#include "tetflow/common/text.hpp"

#include <iconv.h>

#include <algorithm>
#include <charconv>
#include <memory>
#include <numeric>

#include "tetflow/common/error.hpp"

namespace tetflow {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> convert(std::string_view bytes, const char* encoding) {
  iconv_t opened = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(opened) == -1) return std::nullopt;
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::string input(bytes);
  std::string output(3 * input.size(), '\0');
  char* from = input.data();
  char* to = output.data();
  std::size_t unread = input.size();
  std::size_t room = output.size();
  if (iconv(converter.get(), &from, &unread, &to, &room) == static_cast<std::size_t>(-1)) return std::nullopt;
  output.resize(output.size() - room);
  return output;
}

/// Text files here start with an ASCII character, so zero bytes show a wide encoding that has no mark.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == '\0')) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || bytes.starts_with('\0')) return "UTF-16BE";
  return nullptr;
}

/// Counts insertions, deletions and replacements.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t best = std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter == b[j - 1] ? 0 : 1)});
      diagonal = std::exchange(row[j], best);
    }
  }
  return row.back();
}

}  // namespace

std::string to_utf8(std::string_view bytes) {
  for (const char* encoding : {"UTF-8", "WINDOWS-1252", "ISO-8859-1"}) {
    if (auto text = convert(bytes, encoding)) return *text;
  }
  throw failure("this system's iconv cannot convert text; install the C library's character set modules");
}

std::string decode_text(std::string_view bytes, std::string_view place) {
  const char* wide = wide_encoding(bytes);
  std::optional<std::string> text = wide != nullptr ? convert(bytes, wide) : to_utf8(bytes);
  if (!text || text->find('\0') != std::string::npos) {
    throw input_error("{}: this is not a text file. Save it as plain text in UTF-8.", place);
  }
  std::string_view body = *text;
  constexpr auto mark = "\xEF\xBB\xBF"sv;
  while (body.starts_with(mark)) body.remove_prefix(mark.size());
  if (body.ends_with('\x1A')) body.remove_suffix(1);
  constexpr auto no_break_space = "\xC2\xA0"sv;
  return replace_all(replace_all(replace_all(body, "\r\n", "\n"), "\r", "\n"), no_break_space, " ");
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::string_view trim(std::string_view text) {
  constexpr auto blanks = " \t\r\n"sv;
  const std::size_t first = text.find_first_not_of(blanks);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
    parts.push_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  parts.push_back(text);
  return parts;
}

std::string replace_all(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  for (std::size_t found = text.find(from); found != std::string_view::npos; found = text.find(from)) {
    result.append(text.substr(0, found)).append(to);
    text.remove_prefix(found + from.size());
  }
  return result.append(text);
}

std::optional<double> parse_number(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const char* last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data(), last, value);
  if (error != std::errc() || end != last || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::optional<std::string> nearest_word(std::string_view word, const std::vector<std::string>& candidates) {
  const std::string typed = lower_case(word);
  std::optional<std::string> nearest;
  std::size_t least = typed.size() / 3 + 2;
  for (const std::string& candidate : candidates) {
    const std::string known = lower_case(candidate);
    std::size_t distance = edit_distance(typed, known);
    if (std::min(typed.size(), known.size()) > 2 &&
        (typed.find(known) != std::string::npos || known.find(typed) != std::string::npos)) {
      distance = std::min<std::size_t>(distance, 2);
    }
    if (distance < least && distance < std::max(typed.size(), known.size())) {
      least = distance;
      nearest = candidate;
    }
  }
  return nearest;
}

std::string quoted_list(const std::vector<std::string>& words) {
  return words.empty() ? "none" : fmt::format("'{}'", fmt::join(words, "', '"));
}

std::string printable(std::string_view text) {
  std::string safe(text);
  for (char& letter : safe) {
    if (letter == '\t') letter = ' ';
    if ((static_cast<unsigned char>(letter) < ' ' && letter != '\n') || letter == '\x7F') letter = '?';
  }
  return safe;
}

std::string with_commas(std::int64_t number) {
  std::string digits = std::to_string(number);
  for (int place = count(digits) - 3; place > (number < 0 ? 1 : 0); place -= 3) digits.insert(place, 1, ',');
  return digits;
}

Point rounded(const Point& point, double precision) {
  const double unit = std::pow(10.0, std::floor(std::log10(precision) + 1e-9));
  return make_vec<3>([&](int axis) { return unit * std::round(point[axis] / unit) + 0.0; });
}

std::string describe(const Point& point, int dimension) {
  return fmt::format("({:.6g})", fmt::join(point.entries, point.entries + dimension, ", "));
}

}  // namespace tetflow
