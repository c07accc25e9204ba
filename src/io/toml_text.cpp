#include "toml_text.hpp"

#include <map>
#include <regex>

#include "tetflow/common/text.hpp"
#include "tetflow/io/case.hpp"

namespace tetflow {
namespace {

using KeyPath = std::vector<std::string>;

/// Whether the keys of the table at `path` are names that the user chose.
bool holds_names(const KeyPath& path) {
  static const std::vector<KeyPath> tables{{"constants"}, {"boundary"}, {"force"},       {"probe"},
                                           {"section"},   {"line"},     {"streamlines"}, {"mesh", "parameters"},
                                           {"scalar"},    {"region"}};
  const bool is_of_scalars =
      path.size() == 3 && path[0] == "boundary" && (path[2] == "scalars" || path[2] == "scalar_fluxes");
  return is_of_scalars || std::ranges::find(tables, path) != tables.end();
}

void insert(toml::table& table, const std::string& key, toml::node&& node) {
  std::move(node).visit([&](auto&& value) { table.insert_or_assign(key, std::forward<decltype(value)>(value)); });
}

void lower_keys(toml::table& table, const KeyPath& path, const std::string& source) {
  KeyPath keys;
  for (const auto& entry : table) keys.emplace_back(entry.first.str());
  for (const std::string& key : keys) {
    KeyPath inner = path;
    inner.push_back(holds_names(path) ? key : lower_case(key));
    if (toml::table* section = table[key].as_table()) lower_keys(*section, inner, source);
    if (inner.back() == key) continue;
    toml::node* twin = table.get(inner.back());
    const bool can_merge = twin != nullptr && twin->is_table() && table[key].is_table() &&
                           std::ranges::none_of(*table[key].as_table(), [&](const auto& entry) {
                             return twin->as_table()->contains(entry.first);
                           });
    if (can_merge) {
      for (auto&& [name, value] : *table[key].as_table())
        insert(*twin->as_table(), std::string(name.str()), std::move(value));
    } else if (twin != nullptr) {
      throw input_error("{}:{}: '{}' is given twice, in different letter cases. Keep one.", source,
                        table.get(key)->source().begin.line, fmt::join(inner, "."));
    } else {
      insert(table, inner.back(), std::move(*table.get(key)));
    }
    table.erase(key);
  }
}

/// The position after the string or comment that starts at `first`.
std::size_t end_of_quoted(std::string_view text, std::size_t first) {
  const char quote = text[first];
  if (quote == '#') return std::min(text.find('\n', first), text.size());
  const bool is_long = text.substr(first, 3) == std::string(3, quote);
  const std::string closing(is_long ? 3 : 1, quote);
  for (std::size_t i = first + closing.size(); i < text.size(); ++i) {
    if (text[i] == '\n' && !is_long) return i;
    if (text.substr(i).starts_with(closing)) {
      return is_long ? std::min(text.find_first_not_of(quote, i), text.size()) : i + 1;
    }
    if (text[i] == '\\' && quote == '"') ++i;
  }
  return text.size();
}

/// Lower-cases TRUE and FALSE where they are values, and refuses nesting so deep that the stack would run out.
std::string prepare(std::string text, const std::string& source) {
  constexpr int deepest = 16;
  char last_sign = 0;
  int dots = 0;
  int brackets = 0;
  for (std::size_t i = 0; i < text.size();) {
    const char letter = text[i];
    dots = letter == '.' ? dots + 1 : letter == '\n' || letter == ',' || letter == '=' ? 0 : dots;
    if (letter == '[' || letter == '{') ++brackets;
    if ((letter == ']' || letter == '}') && brackets > 0) --brackets;
    if (dots >= deepest || brackets > deepest) {
      throw input_error("{}:{}: keys or brackets are nested more than {} deep. Check that this is a case file.", source,
                        1 + std::count(text.data(), text.data() + i, '\n'), deepest);
    }
    for (const std::string_view word : {"true", "false"}) {
      if (last_sign == '=' && lower_case(text.substr(i, word.size())) == word) text.replace(i, word.size(), word);
    }
    if (letter != ' ' && letter != '\t') last_sign = letter;
    i = letter == '"' || letter == '\'' || letter == '#' ? end_of_quoted(text, i) : i + 1;
  }
  return text;
}

const char* hint_for(const std::string& line) {
  static const std::pair<std::regex, const char*> hints[] = {
      {std::regex(R"(=\s*[-+]?\d+,\d)"), "Write a decimal point, not a comma."},
      {std::regex(R"(^\$MeshFormat)"), "This is a mesh; 'tetflow init' makes a case for it."},
      {std::regex(R"(=\s*\([-+.\d ]* [-+.\d ]*\))"), "Write a vector as [0, 1, 0]."},
      {std::regex(R"(;$)"), "Leave out the semicolon."},
      {std::regex("\xE2\x80[\x98\x99\x9C\x9D\x9E]"), "Write plain quotes, not typographic ones."},
      {std::regex(R"("[^"]*\\)"), "Within double quotes, write / or \\\\ for a backslash."},
      {std::regex(R"(=(|.*[^\d])\.\d|=.*\d\.([^\d]|$))"), "A number needs a digit on both sides of its point."}};
  for (const auto& [pattern, hint] : hints) {
    if (std::regex_search(line, pattern)) return hint;
  }
  return "Names and expressions go in double quotes, and each key stands once.";
}

toml::table parse(const std::string& text, const std::string& source) {
  try {
    return toml::parse(prepare(text, source), source);
  } catch (const toml::parse_error& error) {
    const std::vector<std::string_view> lines = split(text, '\n');
    const std::size_t number = std::clamp<std::size_t>(error.source().begin.line, 1, lines.size());
    const std::string line = to_utf8(trim(lines[number - 1]).substr(0, 160));
    throw input_error("{}:{}: '{}' is not valid TOML ({}). {}", source, number, line, error.description(),
                      hint_for(line));
  }
}

/// Splits KEY=VALUE at the dots and the equals sign that are not in quotes.
std::pair<KeyPath, std::string> split_override(const std::string& text) {
  KeyPath path(1);
  char quote = 0;
  for (std::size_t i = 0; i < text.size() && path.size() < 8; ++i) {
    const char letter = text[i];
    if (quote != 0 ? letter == quote : letter == '"' || letter == '\'') {
      quote = quote != 0 ? '\0' : letter;
    } else if (quote != 0 || (letter != '.' && letter != '=')) {
      path.back() += letter;
    } else {
      const std::string_view part = trim(path.back());
      if (part.empty()) break;
      path.back() = holds_names({path.begin(), path.end() - 1}) ? std::string(part) : lower_case(part);
      if (letter == '=') return {path, std::string(trim(text.substr(i + 1)))};
      path.emplace_back();
    }
  }
  throw input_error("--set {}: this is not KEY=VALUE. Write it as in --set time.step=0.01.", text);
}

void apply_override(toml::table& root, const std::string& text) {
  const auto [path, value] = split_override(to_utf8(text));
  const std::string source(command_line_source);
  toml::table parsed;
  try {
    parsed = parse("value = " + value, source);
  } catch (const Error&) {
    parsed = parse("value = " + toml_string(value), source);
  }
  if (toml::table* table = parsed["value"].as_table()) lower_keys(*table, path, source);

  toml::table* section = &root;
  for (const std::string& part : std::span(path).first(path.size() - 1)) {
    section = section->emplace<toml::table>(part).first->second.as_table();
    if (section == nullptr)
      throw input_error("--set {}: '{}' is a value and has no keys. Set it as a whole.", text, part);
  }
  insert(*section, path.back(), std::move(*parsed.get("value")));
  // Another source of the mesh takes the place of the case's own.
  if (path == KeyPath{"mesh", "file"}) section->erase("box");
  if (path == KeyPath{"mesh", "box"}) section->erase("file");
}

void flatten(const toml::table& table, const std::string& prefix, std::map<std::string, std::string>& keys) {
  for (const auto& [name, node] : table) {
    const std::string key = prefix + toml_key(name.str());
    if (node.is_table() && !node.as_table()->empty()) {
      flatten(*node.as_table(), key + ".", keys);
    } else {
      keys[key] = format_value(node);
    }
  }
}

std::map<std::string, std::string> flat_keys(const toml::table& table) {
  std::map<std::string, std::string> keys;
  flatten(table, "", keys);
  return keys;
}

}  // namespace

std::string toml_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    if (letter == '"' || letter == '\\') quoted += '\\';
    const bool is_control = static_cast<unsigned char>(letter) < ' ' || letter == '\x7F';
    quoted += is_control ? fmt::format("\\u{:04X}", int{letter}) : std::string(1, letter);
  }
  return quoted + '"';
}

std::string toml_key(std::string_view name) {
  const bool is_bare = !name.empty() && lower_case(name).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_-") ==
                                            std::string::npos;
  return is_bare ? std::string(name) : toml_string(name);
}

std::string format_value(const toml::node& node) {
  if (node.is_string()) return toml_string(node.as_string()->get());
  if (node.is_integer()) return fmt::format("{}", node.as_integer()->get());
  if (node.is_floating_point()) return fmt::format("{}", node.as_floating_point()->get());
  if (node.is_boolean()) return fmt::format("{}", node.as_boolean()->get());
  std::vector<std::string> items;
  if (const toml::array* array = node.as_array()) {
    for (const toml::node& item : *array) items.push_back(format_value(item));
    return fmt::format("[{}]", fmt::join(items, ", "));
  }
  if (!node.is_table()) return "a date or time";
  for (const auto& [key, item] : *node.as_table()) items.push_back(toml_key(key.str()) + " = " + format_value(item));
  return fmt::format("{{{}}}", fmt::join(items, ", "));
}

toml::table parse_case_text(const std::string& text, const std::string& source,
                            const std::vector<std::string>& overrides) {
  toml::table table = parse(text, source);
  lower_keys(table, {}, source);
  for (const std::string& change : overrides) apply_override(table, change);
  return table;
}

std::string format_case(const toml::table& table) {
  std::map<std::string, std::string> keys = flat_keys(table);
  keys.try_emplace("version", "1");  // a case that names no version keeps its meaning when others come
  std::string text;
  for (const auto& [key, value] : keys) text += fmt::format("{} = {}\n", key, value);
  return text;
}

std::vector<CaseChange> case_changes(const std::string& before, const std::string& after) {
  const std::string absent = "not set";
  std::map<std::string, std::pair<std::string, std::string>> values;
  for (const auto& [key, value] : flat_keys(parse(before, "the checkpoint's case"))) values[key] = {value, absent};
  for (const auto& [key, value] : flat_keys(parse(after, "the case")))
    values.try_emplace(key, absent, absent).first->second.second = value;
  std::vector<CaseChange> changes;
  for (const auto& [key, pair] : values) {
    if (pair.first != pair.second) changes.push_back({key.substr(0, key.find('.')), key, pair.first, pair.second});
  }
  return changes;
}

}  // namespace tetflow
