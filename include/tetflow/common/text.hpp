#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tetflow/common/tensor.hpp"

namespace tetflow {

/// UTF-8 with LF line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252, with or without a byte-order mark.
std::string decode_text(std::string_view bytes, std::string_view place);

/// `bytes` if they are UTF-8, or else their reading as Windows-1252.
std::string to_utf8(std::string_view bytes);

std::string lower_case(std::string_view text);
std::string_view trim(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);
std::string replace_all(std::string_view text, std::string_view from, std::string_view to);

/// The finite number that is the whole of `text`, in any locale.
std::optional<double> parse_number(std::string_view text);

/// The candidate that `word` is likely a slip for.
std::optional<std::string> nearest_word(std::string_view word, const std::vector<std::string>& candidates);

/// 'a', 'b', 'c'
std::string quoted_list(const std::vector<std::string>& words);

/// `text` with control characters other than line ends replaced, so that it is safe in a log.
std::string printable(std::string_view text);

/// 1,234,567
std::string with_commas(std::int64_t number);

/// Rounded to the power of ten at or below `precision`, so that noise prints as 0.
Point rounded(const Point& point, double precision);

std::string describe(const Point& point, int dimension);

}  // namespace tetflow
