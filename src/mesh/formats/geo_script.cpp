#include "tetflow/mesh/geo_script.hpp"

#include <algorithm>
#include <cctype>

#include "tetflow/common/text.hpp"
#include "tetflow/mesh/raw_mesh.hpp"

namespace tetflow {
namespace {

bool is_in_word(char letter) {
  return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_' || letter == '.';
}

/// The length of the comment, string, word or sign at the start of `text`.
std::size_t token_length(std::string_view text) {
  const auto through = [&](std::string_view end, std::size_t from) {
    const std::size_t found = text.find(end, from);
    return found == std::string_view::npos ? text.size() : found + end.size();
  };
  if (text.starts_with("//")) return through("\n", 2);
  if (text.starts_with("/*")) return through("*/", 2);
  if (text[0] == '"' || text[0] == '\'') return through(text.substr(0, 1), 1);
  if (text.starts_with("==")) return 2;
  return std::max<std::size_t>(std::ranges::find_if_not(text, is_in_word) - text.begin(), 1);
}

}  // namespace

void GeoScript::append(const Path& file, int depth) {
  constexpr int deepest = 8;
  constexpr std::size_t most_tokens = 50'000'000;
  const std::string script = read_input(file, "geometry file", mesh_limits::file_bytes);
  for (std::string_view text = script; !text.empty();) {
    const std::string_view token = text.substr(0, token_length(text));
    text.remove_prefix(token.size());
    if (token.starts_with("//") || token.starts_with("/*") || trim(token).empty()) continue;
    const bool is_string = token[0] == '"' || token[0] == '\'';
    const bool is_included =
        !tokens_.empty() && (tokens_.back() == "Include" || (tokens_.back() == "Merge" && token.ends_with(".geo\"")));
    tokens_.emplace_back(is_string ? ";" : token);
    if (!is_included) continue;
    std::error_code absent;
    const Path included = is_string ? file.parent_path() / token.substr(1, token.size() - 2) : Path();
    if (depth < deepest && tokens_.size() < most_tokens && std::filesystem::is_regular_file(included, absent)) {
      append(included, depth + 1);
    } else {
      is_whole_ = false;
    }
  }
}

bool GeoScript::has(std::string_view word) const { return std::ranges::find(tokens_, word) != tokens_.end(); }

ParameterUse GeoScript::use_of(const std::string& name) const {
  if (!is_whole_) return ParameterUse::used;
  ParameterUse use = ParameterUse::unknown;
  bool is_assigned = false;
  int conditions = 0;
  int open_brackets = 0;
  for (auto token = tokens_.begin(); token != tokens_.end(); ++token) {
    if (*token == "If" || *token == "Macro" || *token == "Function" || *token == "[")
      ++(*token == "[" ? open_brackets : conditions);
    if (*token == "EndIf" || *token == "Return" || *token == "]") --(*token == "]" ? open_brackets : conditions);
    if (*token != name) continue;
    if (use == ParameterUse::unknown) use = ParameterUse::never_read;
    const std::string next = token + 1 == tokens_.end() ? "" : token[1];
    const bool is_declared = open_brackets > 0 && next == "=";
    const bool is_tested = token - tokens_.begin() >= 2 && token[-2] == "Exists";
    if (is_declared || is_tested) continue;
    if (next != "=") return is_assigned ? ParameterUse::assigned_on_condition : ParameterUse::used;
    const auto end = std::find(token, tokens_.end(), ";");
    if (std::find(token + 1, end, name) != end) continue;
    if (conditions == 0) return ParameterUse::overwritten;
    is_assigned = true;
  }
  return use;
}

}  // namespace tetflow
