#pragma once

#include <stdexcept>
#include <string_view>

#include "tetflow/common/error.hpp"

/// Each target gives any bytes to one parser, and checks what comes of them.
namespace tetflow::fuzz {

inline void require(bool holds, const char* promise) {
  if (!holds) throw std::logic_error(promise);
}

/// Whether the parser takes the bytes. Any failure but a refusal of bad input is a fault, and is thrown on.
inline bool takes(void (*parser)(std::string_view), std::string_view bytes) {
  try {
    parser(bytes);
    return true;
  } catch (const Error& error) {
    if (error.code() != ExitCode::bad_input) throw;
    return false;
  }
}

}  // namespace tetflow::fuzz
