#pragma once

#include <algorithm>
#include <charconv>
#include <cstring>
#include <string>

#include "tetflow/common/error.hpp"
#include "tetflow/common/text.hpp"

namespace tetflow {

/// A place in the content of a mesh file, which may mix text with binary numbers.
class Cursor {
 public:
  Cursor(std::string_view content, std::string source) : content_(content), source_(std::move(source)) {}

  bool binary = false;
  bool swapped = false;

  [[nodiscard]] Error error(const std::string& cause) const {
    const std::string place =
        binary ? fmt::format("{}, byte {}", source_, position_)
               : fmt::format("{}:{}", source_, 1 + std::count(content_.begin(), content_.begin() + position_, '\n'));
    return input_error("{}: {}", place, cause);
  }

 protected:
  static bool is_blank(char letter) { return letter == ' ' || letter == '\n' || letter == '\r' || letter == '\t'; }

  [[nodiscard]] std::string_view rest() const { return content_.substr(position_); }

  void skip_blanks() {
    while (position_ < content_.size() && is_blank(content_[position_])) ++position_;
  }

  /// The caller has seen that the bytes are there.
  template <class T>
  T take_binary() {
    char bytes[sizeof(T)];
    std::memcpy(bytes, content_.data() + position_, sizeof(T));
    position_ += sizeof(T);
    if (swapped) std::reverse(std::begin(bytes), std::end(bytes));
    T value;
    std::memcpy(&value, bytes, sizeof(T));
    return value;
  }

  std::string_view content_;
  std::size_t position_ = 0;

 private:
  std::string source_;
};

}  // namespace tetflow
