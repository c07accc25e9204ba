#pragma once

#include <gmock/gmock.h>

#include <functional>

#include "tetflow/common/error.hpp"

namespace tetflow {

/// Expects `action` to refuse its input with a message that holds each of `words`.
inline void expect_refusal(const std::function<void()>& action, const std::vector<std::string>& words) {
  try {
    action();
    ADD_FAILURE() << "no refusal with '" << words.front() << "'";
  } catch (const Error& error) {
    EXPECT_EQ(error.code(), ExitCode::bad_input) << error.what();
    for (const std::string& word : words) EXPECT_THAT(error.what(), testing::HasSubstr(word));
  }
}

/// UTF-16 with a byte-order mark, from ASCII or Latin-1.
inline std::string as_utf16(std::string_view text, bool big_endian = false) {
  std::string bytes = big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char letter : text) bytes += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
  return bytes;
}

}  // namespace tetflow
