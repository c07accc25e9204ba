#pragma once

#include <functional>
#include <limits>

#include "tetflow/io/case.hpp"
#include "toml_text.hpp"

namespace tetflow {

/// The values that a number may take.
struct Range {
  double lowest, highest;
  bool includes_lowest;
  const char* words;

  [[nodiscard]] bool holds(double value) const {
    return (includes_lowest ? value >= lowest : value > lowest) && value <= highest;
  }
};

inline constexpr double huge = std::numeric_limits<double>::max();
inline constexpr Range any_number{-huge, huge, true, ""};
inline constexpr Range positive{0, huge, false, "above 0"};
inline constexpr Range not_negative{0, huge, true, "0 or more"};
inline constexpr Range fraction{0, 1, true, "from 0 to 1"};
inline constexpr Range small_share{0, 0.5, false, "above 0, up to 0.5"};

/// A key's declaration. The default is written in TOML, so the reference shows the very value that is used.
struct Key {
  static constexpr const char* required = nullptr;
  static constexpr const char* optional = "";

  const char* name;
  const char* fallback;
  const char* description;
};

/// What the sections of one case share.
struct KeyContext {
  Path file;
  Constants constants;
  std::vector<std::string> fields;  // the names of the transported ones
  std::vector<std::string> problems;
  std::vector<VectorLength> vectors;
  std::string* reference = nullptr;  // if set, the keys are described there, and nothing is read
};

/// One section of a case. Asking for a key declares it; whatever else the section holds is then unknown. A faulty
/// value is noted as a problem and gives nothing, so that one reading finds every problem.
class Keys {
 public:
  Keys(KeyContext& context, const toml::table* table, std::string path)
      : context_(context), table_(table), path_(std::move(path)) {}

  std::optional<double> number(const Key& key, const Range& range);
  std::optional<GlobalId> whole_number(const Key& key, GlobalId lowest, GlobalId highest);
  bool flag(const Key& key);
  std::optional<std::string> text(const Key& key);
  std::optional<Path> path(const Key& key);
  std::vector<std::string> names(const Key& key);
  std::optional<Expression> value(const Key& key, Expression::Of variables, const Range& range = any_number);
  std::optional<VectorExpression> vector(const Key& key, Expression::Of variables = Expression::Of::space_and_time);
  Point point(const Key& key);
  std::vector<Point> points(const Key& key);
  std::map<std::string, double> numbers(const Key& key);
  std::map<std::string, Expression> values(const Key& key, Expression::Of variables = Expression::Of::space_and_time);

  /// One number for all axes, or one for each.
  Point per_axis(const Key& key, const Range& range);

  /// A vector that may have three entries in 2D too.
  Point point_in_space(const Key& key);

  template <class Enum>
  std::optional<Enum> choice(const Key& key) {
    const std::vector<int> found = choose(key, names_of(Enum{}), false);
    return found.empty() ? std::nullopt : std::optional(static_cast<Enum>(found[0]));
  }

  template <class Enum>
  std::vector<Enum> choices(const Key& key) {
    std::vector<Enum> all;
    for (const int found : choose(key, names_of(Enum{}), true)) all.push_back(static_cast<Enum>(found));
    return all;
  }

  /// Reads the section, also if it is absent, unless it is `Key::optional`.
  void section(const Key& key, const std::function<void(Keys&)>& read);

  /// Reads each section [key.NAME].
  void named_sections(const Key& key, const std::function<void(Keys&, const Named&)>& read);

  /// Reads [constants], whose entries may use each other in any order.
  void constants(const Key& key);

  /// Tells the expressions of the fields that [heat] and [scalar.NAME] add, once the constants are known. A name that
  /// they cannot take is a problem.
  void find_fields();
  [[nodiscard]] const std::vector<std::string>& fields() const { return context_.fields; }

  /// Whether to ask for keys that belong to some choices only. The reference gives them under `heading`.
  bool when(bool applies, const char* heading);

  [[nodiscard]] bool has(const char* name) const { return table_ != nullptr && table_->contains(name); }
  [[nodiscard]] std::string place(const std::string& name = "") const;
  void complain(const std::string& name, const std::string& problem);

  /// Notes as missing a key that is required only in some cases.
  void require(const Key& key) { missing_.push_back(key); }

  /// Passes over the other keys, when a fault has made it unclear which apply.
  void excuse_the_rest() { excused_ = true; }

  /// Notes the unknown and the missing keys.
  void finish();

 private:
  const toml::node* find(const Key& key, const std::string& kind);
  std::optional<Expression> expression(const toml::node& node, const std::string& name, Expression::Of variables,
                                       const Range& range);
  std::optional<VectorExpression> components(const toml::node& node, const std::string& name, Expression::Of variables);
  std::optional<std::string> word(const toml::node& node, const std::string& name);
  std::vector<int> choose(const Key& key, const std::vector<std::string>& words, bool several);
  const toml::table* table_at(const Key& key, const std::string& title);
  [[nodiscard]] std::string full_name(const std::string& name) const;

  KeyContext& context_;
  const toml::table* table_;
  std::string path_;
  std::vector<std::string> declared_;
  std::vector<Key> missing_;
  toml::table fallback_;
  bool excused_ = false;
};

}  // namespace tetflow
