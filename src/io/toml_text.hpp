#pragma once

#include <toml++/toml.h>

#include <string>
#include <vector>

namespace tetflow {

/// The source that values from the command line have.
inline constexpr std::string_view command_line_source = "--set";

/// Parses a case, puts its sections and keys in lower case, and applies the overrides.
toml::table parse_case_text(const std::string& text, const std::string& source,
                            const std::vector<std::string>& overrides);

/// A case as one key a line, sorted.
std::string format_case(const toml::table& table);

std::string format_value(const toml::node& node);

}  // namespace tetflow
