#pragma once

#include "cursor.hpp"

namespace tetflow {

/// Takes the numbers of a Gmsh file one by one, as text or as binary.
class GmshCursor : public Cursor {
 public:
  using Cursor::Cursor;

  int size_bytes = 8;
  std::string section;

  [[nodiscard]] Error damaged(const std::string& cause) const {
    return error(fmt::format("{} in section ${}. The file is damaged; write it again from Gmsh.", cause, section));
  }

  [[nodiscard]] Error cut_off() const {
    return error(fmt::format("the file ends inside section ${}, so it was cut off. Copy or write it again.", section));
  }

  [[nodiscard]] bool holds(std::string_view text) const { return content_.find(text) != std::string_view::npos; }

  bool at_end() {
    skip_blanks();
    return position_ == content_.size();
  }

  /// The rest of the line. Binary data may follow it at once.
  std::string_view line() {
    const std::size_t end = std::min(content_.find('\n', position_), content_.size());
    const std::string_view text = content_.substr(position_, end - position_);
    position_ = std::min(end + 1, content_.size());
    return trim(text);
  }

  void skip_section() {
    const std::size_t end = content_.find("$End" + section, position_);
    if (end == std::string_view::npos) throw cut_off();
    position_ = end;
    line();
  }

  void end_section() {
    if (at_end()) throw cut_off();
    const std::string_view found = line();
    if (found == "$End" + section) return;
    throw at_end() && ("$End" + section).starts_with(found) ? cut_off() : damaged("there is more than the header says");
  }

  template <class T>
  T text() {
    if (at_end()) throw cut_off();
    const char* first = content_.data() + position_ + (content_[position_] == '+' ? 1 : 0);
    const char* last = content_.data() + content_.size();
    T value{};
    const auto [end, failed] = std::from_chars(first, last, value);
    if (end == last) throw cut_off();
    if (failed != std::errc() || !is_blank(*end)) throw not_a_number();
    position_ = end - content_.data();
    return value;
  }

  std::int64_t integer() { return binary ? raw<std::int32_t>() : text<std::int64_t>(); }
  double real() { return binary ? raw<double>() : text<double>(); }

  std::uint64_t size() {
    if (!binary) return text<std::uint64_t>();
    return size_bytes == 4 ? raw<std::uint32_t>() : raw<std::uint64_t>();
  }

  /// Checks a header's count against the rest of the file, before anything is allocated for it.
  [[nodiscard]] Index fitting(std::uint64_t number, int values_each, Index limit) const {
    const std::uint64_t least_bytes = at(values_each, binary ? 4 : 2);
    if (number > (content_.size() - position_) / least_bytes) {
      throw error(
          fmt::format("section ${} claims {} entries, more than the rest of the file holds. The file was "
                      "cut off or is damaged; copy or write it again.",
                      section, number));
    }
    if (number > static_cast<std::uint64_t>(limit)) {
      throw error(
          fmt::format("section ${} has {} entries, and the limit is {}. Read a coarser mesh, and refine it "
                      "with mesh.refine.",
                      section, number, limit));
    }
    return static_cast<Index>(number);
  }

 private:
  [[nodiscard]] Error not_a_number() const {
    const std::string_view start = rest().substr(0, 30);
    const std::string word = to_utf8(start.substr(0, start.find_first_of(" \t\r\n")));
    if (word.starts_with('$')) return damaged("there is less than the header says");
    if (word.find(',') == std::string::npos) return damaged(fmt::format("'{}' stands where a number should", word));
    return error(fmt::format("'{}' has a decimal comma. Write the file again with LC_ALL=C.", word));
  }

  template <class T>
  T raw() {
    if (content_.size() - position_ < sizeof(T)) throw cut_off();
    return take_binary<T>();
  }
};

}  // namespace tetflow
