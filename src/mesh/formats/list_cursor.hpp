#pragma once

#include "cursor.hpp"

namespace tetflow {

/// Takes the words and numbers of the formats that are made of lists in brackets: Fluent's and OpenFOAM's.
class ListCursor : public Cursor {
 public:
  ListCursor(std::string_view content, std::string source, bool has_comments)
      : Cursor(content, std::move(source)), has_comments_(has_comments) {
    if (content.starts_with("\xEF\xBB\xBF")) position_ = 3;
  }

  [[nodiscard]] Error damaged(const std::string& cause) const {
    return error(cause + ". The file is damaged; write it again.");
  }

  [[nodiscard]] Error cut_off() const {
    return error("the file ends inside a list, so it was cut off. Copy or write it again.");
  }

  bool at_end() {
    for (skip_blanks(); has_comments_ && position_ < content_.size() && content_[position_] == '/'; skip_blanks()) {
      if (rest().starts_with("/*")) {
        skip_past("*/");
      } else if (rest().starts_with("//")) {
        position_ = std::min(content_.find('\n', position_), content_.size());
      } else {
        break;
      }
    }
    return position_ == content_.size();
  }

  char peek() {
    if (at_end()) throw cut_off();
    return content_[position_];
  }

  bool accept(char letter) {
    const bool is_there = !at_end() && content_[position_] == letter;
    position_ += is_there ? 1 : 0;
    return is_there;
  }

  /// Whether a count and a brace come next, as in 4{0}.
  bool is_uniform_list() {
    if (at_end()) return false;
    const std::size_t after = content_.find_first_not_of("0123456789", position_);
    return after != position_ && after != std::string_view::npos && content_[after] == '{';
  }

  /// Binary data may follow at once.
  void expect(char letter) {
    if (peek() != letter) throw damaged(fmt::format("'{}' stands where '{}' should", shown(), letter));
    ++position_;
  }

  /// A run of letters, a bracket or semicolon, or what stands between quotes. A quote left open ends with its line if
  /// `quotes_span_lines` is false.
  std::string_view word(bool quotes_span_lines = true) {
    const char first = peek();
    const std::size_t start = position_++;
    if (is_punctuation(first)) return content_.substr(start, 1);
    const auto goes_on = [&](char letter) {
      return first == '"' ? letter != '"' && (quotes_span_lines || (letter != '\n' && !rest().starts_with(")\n")))
                          : !is_blank(letter) && !is_punctuation(letter);
    };
    while (position_ < content_.size() && goes_on(content_[position_]))
      position_ = std::min(position_ + (content_[position_] == '\\' && quotes_span_lines ? 2 : 1), content_.size());
    if (first != '"') return content_.substr(start, position_ - start);
    const std::string_view quoted = content_.substr(start + 1, position_ - start - 1);
    position_ += rest().starts_with('"') ? 1 : 0;
    return quoted;
  }

  /// Passes over what is left of a list that is open, and its closing bracket.
  void skip_list(char open, char close, bool quotes_span_lines = true) {
    for (std::size_t depth = 1; depth > 0; word(quotes_span_lines)) {
      if (peek() == open) ++depth;
      if (peek() == close) --depth;
    }
  }

  void skip_past(std::string_view mark) {
    const std::size_t found = content_.find(mark, position_);
    if (found == std::string_view::npos) throw cut_off();
    position_ = found + mark.size();
  }

  void skip_bytes(std::uint64_t bytes) {
    if (bytes > rest().size()) throw cut_off();
    position_ += bytes;
  }

  template <class T, class... Base>
  T text(Base... base) {
    accept('+');
    T value{};
    const char* last = content_.data() + content_.size();
    const auto [end, failed] = std::from_chars(content_.data() + position_, last, value, base...);
    if (end == last) throw cut_off();
    if (failed != std::errc() || !(is_blank(*end) || is_punctuation(*end) || *end == '/')) {
      if (rest().find_first_of(" \t\r\n)") == std::string_view::npos) throw cut_off();
      if (*end == ',')
        throw error(fmt::format("'{}' has a decimal comma. Write the file again with LC_ALL=C.", shown()));
      throw damaged(fmt::format("'{}' stands where a number should", shown()));
    }
    position_ = end - content_.data();
    return value;
  }

  template <class T>
  T raw() {
    if (rest().size() < sizeof(T)) throw cut_off();
    return take_binary<T>();
  }

  /// Of this many bytes, if the numbers are binary.
  double coordinate(int bytes) {
    const double value = !binary ? text<double>() : bytes == 4 ? raw<float>() : raw<double>();
    if (!std::isfinite(4 * value * value)) throw damaged("a coordinate is not a finite number");
    return value;
  }

  /// Checks a header's count against the rest of the file, before anything is allocated for it.
  [[nodiscard]] Index fitting(std::int64_t number, int least_bytes_each, Index limit) const {
    if (number < 0 || static_cast<std::uint64_t>(number) > rest().size() / least_bytes_each) {
      throw error(fmt::format(
          "a list claims {} entries, more than the rest of the file holds. The file was cut off or is damaged; copy "
          "or write it again.",
          number));
    }
    if (number > limit) throw error(fmt::format("a list passes the limit of {} entries. Read a coarser mesh.", limit));
    return static_cast<Index>(number);
  }

 private:
  [[nodiscard]] bool is_punctuation(char letter) const {
    return letter == '(' || letter == ')' || (has_comments_ && (letter == '{' || letter == '}' || letter == ';'));
  }

  [[nodiscard]] std::string shown() const {
    const std::string_view start = rest().substr(0, 30);
    return printable(to_utf8(start.substr(0, start.find_first_of(" \t\r\n"))));
  }

  bool has_comments_;  // those of C++, as OpenFOAM has them
};

}  // namespace tetflow
