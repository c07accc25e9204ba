#include "keys.hpp"

#include <set>

#include "tetflow/common/text.hpp"

namespace tetflow {
namespace {

using Of = Expression::Of;

constexpr const char* table_head = "\n| key | takes | default | meaning |\n| --- | --- | --- | --- |\n";

bool is_from_command_line(const toml::node& node) {
  return node.source().path && *node.source().path == command_line_source;
}

std::string with_range(const std::string& kind, const Range& range) {
  return *range.words == '\0' ? kind : kind + ", " + range.words;
}

std::vector<const toml::node*> one_or_many(const toml::node& node) {
  if (!node.is_array()) return {&node};
  std::vector<const toml::node*> items;
  for (const toml::node& item : *node.as_array()) items.push_back(&item);
  return items;
}

bool is_identifier(const std::string& name) {
  return !name.empty() && name.size() < 64 && toml_key(name) == name && name.find('-') == std::string::npos &&
         (name[0] < '0' || name[0] > '9');
}

std::set<std::string> identifiers_in(std::string text) {
  for (char& letter : text) {
    if (!is_identifier({'a', letter})) letter = ' ';
  }
  std::set<std::string> words;
  for (const std::string_view word : split(text, ' ')) words.emplace(word);
  return words;
}

/// Other solvers' names for a condition come first: by its letters, noSlip would be taken for slip.
std::optional<std::string> likely_choice(const std::string& given, const std::vector<std::string>& words) {
  constexpr std::pair<std::string_view, const char*> elsewhere[] = {
      {"noslip", "wall"},         {"nonslip", "wall"},    {"symmetry", "slip"},
      {"fixedvalue", "velocity"}, {"inlet", "velocity"},  {"zerogradient", "outflow"},
      {"outlet", "outflow"},      {"cyclic", "periodic"}, {"inflow", "velocity"}};
  std::string letters = lower_case(given);
  std::erase_if(letters, [](char letter) { return letter < 'a' || letter > 'z'; });
  for (const auto& [theirs, ours] : elsewhere) {
    if (letters.starts_with(theirs) && letters != "inletoutlet" && std::ranges::count(words, ours) > 0) return ours;
  }
  return nearest_word(given, words);
}

}  // namespace

std::string Keys::full_name(const std::string& name) const {
  return name.empty() ? path_ : path_.empty() ? toml_key(name) : path_ + "." + toml_key(name);
}

std::string Keys::place(const std::string& name) const {
  const toml::node* node = has(name.c_str()) ? table_->get(name) : table_;
  if (node != nullptr && is_from_command_line(*node)) return fmt::format("--set {}", full_name(name));
  const auto line = node != nullptr && (node != table_ || !path_.empty()) ? node->source().begin.line : 0;
  return fmt::format("{}{}: {}", context_.file.string(), line > 0 ? fmt::format(":{}", line) : "", full_name(name));
}

void Keys::complain(const std::string& name, const std::string& problem) {
  context_.problems.push_back(place(name) + ": " + problem);
}

const toml::node* Keys::find(const Key& key, const std::string& kind) {
  declared_.emplace_back(key.name);
  const bool has_default = key.fallback != Key::required && *key.fallback != '\0';
  if (std::string* reference = context_.reference) {
    if (!reference->ends_with("|\n")) *reference += table_head;
    const std::string fallback = has_default                     ? fmt::format("`{}`", key.fallback)
                                 : key.fallback == Key::required ? "required"
                                                                 : "";
    *reference += fmt::format("| `{}` | {} | {} | {} |\n", key.name, kind, fallback, key.description);
  }
  if (has(key.name)) return table_->get(key.name);
  if (key.fallback == Key::required) missing_.push_back(key);
  if (!has_default) return nullptr;
  fallback_ = toml::parse(fmt::format("value = {}", key.fallback));
  return fallback_.get("value");
}

std::optional<Expression> Keys::expression(const toml::node& node, const std::string& name, Of variables,
                                           const Range& range) {
  try {
    if (!node.is_number() && !node.is_string()) {
      throw input_error("{} is not a number. Write a number, or an expression in quotes.", format_value(node));
    }
    const Expression result(node.is_string() ? node.as_string()->get() : format_value(node), context_.constants,
                            variables, context_.fields);
    if (result.is_constant() && !range.holds(result.at_time(0))) {
      throw input_error("it is {}, and must be {}. Correct it.", result.at_time(0), range.words);
    }
    return result;
  } catch (const Error& error) {
    complain(name, error.what());
    return std::nullopt;
  }
}

std::optional<double> Keys::number(const Key& key, const Range& range) {
  const toml::node* node = find(key, with_range("number", range));
  const std::optional<Expression> result =
      node != nullptr ? expression(*node, key.name, Of::nothing, range) : std::nullopt;
  return result ? std::optional(result->at_time(0)) : std::nullopt;
}

std::optional<GlobalId> Keys::whole_number(const Key& key, GlobalId lowest, GlobalId highest) {
  const std::string words =
      highest > 1'000'000'000 ? fmt::format("{} or more", lowest) : fmt::format("from {} to {}", lowest, highest);
  const toml::node* node = find(key, "whole number, " + words);
  const Range range{static_cast<double>(lowest), static_cast<double>(highest), true, words.c_str()};
  const std::optional<Expression> result =
      node != nullptr ? expression(*node, key.name, Of::nothing, range) : std::nullopt;
  if (!result) return std::nullopt;
  const double value = result->at_time(0);
  if (std::abs(value - std::round(value)) < 1e-6) return std::llround(value);
  complain(key.name, fmt::format("it is {}, and must be a whole number. Round it.", value));
  return std::nullopt;
}

bool Keys::flag(const Key& key) {
  const toml::node* node = find(key, "`true`, `false`");
  const std::string text = lower_case(node->is_string() ? node->as_string()->get() : format_value(*node));
  if (text != "true" && text != "false")
    complain(key.name, fmt::format("{} is neither true nor false. Write one of them.", format_value(*node)));
  return text == "true";
}

std::optional<std::string> Keys::word(const toml::node& node, const std::string& name) {
  if (node.is_string()) return node.as_string()->get();
  if (node.is_integer()) return format_value(node);
  complain(name, fmt::format("{} is not text. Put it in double quotes.", format_value(node)));
  return std::nullopt;
}

std::optional<std::string> Keys::text(const Key& key) {
  const toml::node* node = find(key, "text");
  return node != nullptr ? word(*node, key.name) : std::nullopt;
}

std::optional<Path> Keys::path(const Key& key) {
  const toml::node* node = find(key, "path");
  const std::optional<std::string> name = node != nullptr ? word(*node, key.name) : std::nullopt;
  if (!name) return std::nullopt;
  if (name->empty() || std::ranges::any_of(*name, [](unsigned char letter) { return letter < ' '; })) {
    complain(key.name,
             fmt::format("{} is not a path. In double quotes, write / for a backslash.", format_value(*node)));
    return std::nullopt;
  }
  const Path base = is_from_command_line(*node) ? Path() : context_.file.parent_path();
  const Path with_slashes = base / replace_all(*name, "\\", "/");
  std::error_code ignored;
  return std::filesystem::exists(with_slashes, ignored) ? with_slashes : base / *name;
}

std::vector<std::string> Keys::names(const Key& key) {
  std::vector<std::string> all;
  const toml::node* node = find(key, "a name, or a list");
  if (node == nullptr) return all;
  for (const toml::node* item : one_or_many(*node)) {
    if (const auto name = word(*item, key.name)) all.push_back(*name);
  }
  if (node->is_array() && node->as_array()->empty())
    complain(key.name, "the list is empty. Name at least one, or leave the key out.");
  return all;
}

std::optional<Expression> Keys::value(const Key& key, Of variables, const Range& range) {
  const char* kind = variables == Of::time                    ? "value in `t`"
                     : variables == Of::shear_rate            ? "value in `shear_rate` and the fields"
                     : variables == Of::space_time_and_fields ? "value, also in the fields"
                                                              : "value";
  const toml::node* node = find(key, with_range(kind, range));
  return node != nullptr ? expression(*node, key.name, variables, range) : std::nullopt;
}

std::optional<VectorExpression> Keys::components(const toml::node& node, const std::string& name, Of variables) {
  if (node.is_number() && node.value_or(1.0) == 0) return VectorExpression{};
  const toml::array* array = node.as_array();
  if (array == nullptr || array->size() < 2 || array->size() > 3) {
    complain(name,
             fmt::format("{} is not a vector. Write 3 values, or 2 on a 2D mesh, as in [1.5, 0, 0], with points and no "
                         "decimal comma.",
                         format_value(node)));
    return std::nullopt;
  }
  context_.vectors.push_back({place(name), count(*array)});
  VectorExpression result;
  for (const toml::node& item : *array) {
    const std::optional<Expression> component = expression(item, name, variables, any_number);
    if (!component) return std::nullopt;
    result.components.push_back(*component);
  }
  return result;
}

std::optional<VectorExpression> Keys::vector(const Key& key, Of variables) {
  const toml::node* node = find(key, variables == Of::nothing ? "vector of numbers" : "vector of values");
  return node != nullptr ? components(*node, key.name, variables) : std::nullopt;
}

Point Keys::point(const Key& key) { return vector(key, Of::nothing).value_or(VectorExpression{})(Point{}, 0); }

std::vector<Point> Keys::points(const Key& key) {
  std::vector<Point> all;
  const toml::node* node = find(key, "list of points");
  if (node == nullptr) return all;
  const bool is_list = node->is_array() && !node->as_array()->empty() && node->as_array()->front().is_array();
  for (const toml::node* item : is_list ? one_or_many(*node) : std::vector{node}) {
    const std::optional<VectorExpression> point = components(*item, key.name, Of::nothing);
    if (!point) break;
    all.push_back((*point)(Point{}, 0));
  }
  return all;
}

std::map<std::string, Expression> Keys::values(const Key& key, Of variables) {
  std::map<std::string, Expression> all;
  const toml::node* node = find(key, variables == Of::nothing ? "table of numbers" : "table of values");
  if (node == nullptr) return all;
  if (!node->is_table()) {
    complain(key.name, fmt::format("{} is not a table. Write it as in {{ {} }}.", format_value(*node),
                                   variables == Of::nothing ? "h = 0.05" : "dye = 1"));
    return all;
  }
  Keys inner(context_, node->as_table(), full_name(key.name));
  for (const auto& [name, item] : *node->as_table()) {
    const std::string own(name.str());
    if (const auto result = inner.expression(item, own, variables, any_number)) all[own] = *result;
  }
  return all;
}

std::map<std::string, double> Keys::numbers(const Key& key) {
  std::map<std::string, double> all;
  for (const auto& [name, value] : values(key, Of::nothing)) all[name] = value.at_time(0);
  return all;
}

Point Keys::per_axis(const Key& key, const Range& range) {
  const toml::node* node = find(key, with_range("a number, or one for each axis", range));
  if (node == nullptr) return {};
  if (!node->is_array()) {
    const double value = expression(*node, key.name, Of::nothing, range).value_or(Expression()).at_time(0);
    return {value, value, value};
  }
  const VectorExpression given = components(*node, key.name, Of::nothing).value_or(VectorExpression{});
  if (!std::ranges::all_of(given.components, [&](const Expression& entry) { return range.holds(entry.at_time(0)); }))
    complain(key.name, fmt::format("each entry must be {}. Correct it.", range.words));
  return given(Point{}, 0);
}

Point Keys::point_in_space(const Key& key) {
  const std::size_t known = context_.vectors.size();
  const Point given = point(key);
  if (context_.vectors.size() > known && context_.vectors.back().length == 3) context_.vectors.pop_back();
  return given;
}

void Keys::find_fields() {
  constexpr std::size_t most_scalars = 100;
  const auto add = [&](Keys& section, const std::string& key, const std::string& name) {
    const bool is_free = is_identifier(name) && !Expression::is_reserved(name) && !context_.constants.contains(name);
    if (!is_free) {
      section.complain(key, fmt::format("the name '{}' is taken by a constant or by the expressions themselves, or is "
                                        "not made of letters, digits and _. Choose another.",
                                        name));
    }
    context_.fields.push_back(is_free ? name : fmt::format("_{}", context_.fields.size()));
  };
  if (has("heat")) add(*this, "heat", temperature_name);
  const toml::table* scalars = has("scalar") ? table_->get("scalar")->as_table() : nullptr;
  if (scalars == nullptr) return;
  Keys inner(context_, scalars, "scalar");
  if (scalars->size() > most_scalars)
    return complain("scalar", fmt::format("there are more than {}. Use fewer.", most_scalars));
  for (const auto& entry : *scalars) {
    const std::string name(entry.first.str());
    if (name == temperature_name)
      inner.complain(name, "this name is that of the field which [heat] adds. Use that section, or another name.");
    add(inner, name, name);
  }
}

std::vector<int> Keys::choose(const Key& key, const std::vector<std::string>& words, bool several) {
  std::vector<int> found;
  const toml::node* node = find(key, fmt::format("{}`{}`", several ? "any of " : "", fmt::join(words, "`, `")));
  if (node == nullptr) return found;
  const auto plain = [](const std::string& text) { return replace_all(lower_case(trim(text)), "_", "-"); };
  for (const toml::node* item : several ? one_or_many(*node) : std::vector{node}) {
    const std::optional<std::string> given = word(*item, key.name);
    if (!given) continue;
    const auto match = std::ranges::find(words, plain(*given), plain);
    if (match != words.end()) {
      found.push_back(static_cast<int>(match - words.begin()));
      continue;
    }
    const auto nearest = likely_choice(*given, words);
    complain(key.name, fmt::format("there is no '{}'.{} Choose from {}.", *given,
                                   nearest ? fmt::format(" Did you mean '{}'?", *nearest) : "", quoted_list(words)));
  }
  return found;
}

const toml::table* Keys::table_at(const Key& key, const std::string& title) {
  declared_.emplace_back(key.name);
  if (context_.reference != nullptr) *context_.reference += fmt::format("\n## [{}]\n\n{}\n", title, key.description);
  if (!has(key.name)) return nullptr;
  const toml::table* table = table_->get(key.name)->as_table();
  if (table == nullptr)
    complain(key.name, fmt::format("this is a section and not a value. Write [{}], with its keys below.", title));
  return table;
}

void Keys::section(const Key& key, const std::function<void(Keys&)>& read) {
  const toml::table* table = table_at(key, full_name(key.name));
  if (table == nullptr && context_.reference == nullptr && (has(key.name) || key.fallback != Key::required)) return;
  Keys inner(context_, table, full_name(key.name));
  // A misspelt section is one problem, and not also one for each key that it lacks.
  inner.excused_ = table == nullptr && table_ != nullptr && std::ranges::any_of(*table_, [&](const auto& entry) {
                     return nearest_word(entry.first.str(), {key.name}).has_value();
                   });
  read(inner);
  inner.finish();
}

void Keys::named_sections(const Key& key, const std::function<void(Keys&, const Named&)>& read) {
  const std::string title = fmt::format("{}.NAME", key.name);
  const toml::table* table = table_at(key, title);
  if (context_.reference != nullptr) {
    Keys inner(context_, nullptr, title);
    read(inner, {});
  }
  if (table == nullptr) return;
  constexpr std::size_t most_sections = 10'000;
  if (table->size() > most_sections)
    return complain(key.name, fmt::format("there are more than {} of these sections. Use fewer.", most_sections));
  Keys all(context_, table, key.name);
  for (const auto& [own, node] : *table) {
    const std::string name(own.str());
    if (!node.is_table() || name.empty() || printable(name) != name || name.find('\n') != std::string::npos) {
      all.complain(name,
                   fmt::format("each {0} has a section with a printable name of its own. Write [{0}.NAME].", key.name));
      continue;
    }
    Keys inner(context_, node.as_table(), all.full_name(name));
    read(inner, {name, inner.place()});
    inner.finish();
  }
}

void Keys::constants(const Key& key) {
  constexpr std::size_t most_constants = 500;
  const toml::table* table = table_at(key, key.name);
  if (table == nullptr) return;
  if (table->size() > most_constants)
    return complain(key.name, fmt::format("there are more than {}. Use fewer.", most_constants));
  Keys inner(context_, table, key.name);
  std::vector<std::string> open;
  for (const auto& entry : *table) {
    const std::string name(entry.first.str());
    if (is_identifier(name) && !Expression::is_reserved(name)) {
      open.push_back(name);
    } else {
      inner.complain(
          name,
          "this name is taken by the expressions themselves, or is not made of letters, digits and _. Choose another.");
    }
  }
  std::map<std::string, std::set<std::string>> awaited;
  for (const std::string& name : open) awaited[name];
  for (const std::string& name : open) {
    for (const std::string& used : identifiers_in(table->get(name)->value_or(std::string()))) {
      if (awaited.contains(used)) awaited[name].insert(used);
    }
  }
  const auto waits = [&](const std::string& name) { return !awaited[name].empty(); };
  // A faulty constant stands as 1, so that its users report nothing more.
  while (!open.empty()) {
    auto next = std::ranges::find_if_not(open, waits);
    std::optional<Expression> value;
    if (next == open.end()) {
      next = open.begin();
      inner.complain(*next, "constants are defined by each other in a circle. Give one of them a number.");
    } else {
      value = inner.expression(*table->get(*next), *next, Of::nothing, any_number);
    }
    context_.constants[*next] = value ? value->at_time(0) : 1;
    for (auto& entry : awaited) entry.second.erase(*next);
    open.erase(next);
  }
}

bool Keys::when(bool applies, const char* heading) {
  if (context_.reference == nullptr) return applies;
  *context_.reference += fmt::format("\n{}\n", heading);
  return true;
}

void Keys::finish() {
  if (excused_ || context_.reference != nullptr) return;
  const toml::table absent;
  const toml::table& given = table_ != nullptr ? *table_ : absent;
  for (const auto& entry : given) {
    const std::string name(entry.first.str());
    if (std::ranges::find(declared_, name) != declared_.end()) continue;
    const auto nearest = nearest_word(name, declared_);
    std::erase_if(missing_, [&](const Key& key) { return key.name == nearest; });
    if (nearest == "viscosity" && lower_case(name).starts_with("kin")) {
      complain(name, "this key is unknown. Give 'viscosity', which is the dynamic one: the density times this.");
      continue;
    }
    complain(name,
             nearest ? fmt::format("this key is unknown. Did you mean '{}'?", *nearest)
                     : fmt::format("this key is unknown here. Remove it, or choose from {}.", quoted_list(declared_)));
  }
  for (const Key& key : missing_) complain(key.name, fmt::format("this key is missing. Add it: {}", key.description));
}

}  // namespace tetflow
