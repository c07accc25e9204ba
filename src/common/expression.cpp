#include "tetflow/common/expression.hpp"

#include <muParser.h>

#include <algorithm>
#include <cstring>
#include <numbers>

#include "tetflow/common/error.hpp"
#include "tetflow/common/text.hpp"

namespace tetflow {
namespace {

constexpr std::size_t longest_formula = 4000;

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

bool has_comma_between_digits(std::string_view text) {
  for (std::size_t i = 1; i + 1 < text.size(); ++i) {
    if (text[i] == ',' && is_digit(text[i - 1]) && is_digit(text[i + 1])) return true;
  }
  return false;
}

/// Whether a call parts its arguments both as in "0,5" and with a comma and a space, as in max(0,5, y). Such a function
/// takes any number of arguments, so muParser would find nothing wrong.
bool has_decimal_comma_in_call(std::string_view text) {
  struct Call {
    bool tight = false, spaced = false;
  };
  std::vector<Call> open(1);
  for (std::size_t i = 1; i + 1 < text.size(); ++i) {
    if (text[i] == '(') open.emplace_back();
    if (text[i] == ')' && open.size() > 1) open.pop_back();
    if (text[i] != ',') continue;
    const std::size_t before = text.find_last_not_of("0123456789", i - 1);
    const bool after_integer =
        is_digit(text[i - 1]) && (before == std::string_view::npos || std::strchr(" (,+-*/^<>=?:", text[before]));
    open.back().tight |= after_integer && is_digit(text[i + 1]);
    open.back().spaced |= text[i + 1] == ' ';
    if (open.back().tight && open.back().spaced) return true;
  }
  return false;
}

/// muParser would assign to the variable, and go on.
bool has_assignment(std::string text) {
  for (const char* comparison : {"==", "<=", ">=", "!="}) text = replace_all(text, comparison, "");
  return text.find('=') != std::string::npos;
}

/// One level of parentheses, while its comparisons are being rewritten.
class ComparisonChain {
 public:
  void add(std::string_view text) { operands_.back() += text; }

  void add_comparison(std::string_view sign) {
    signs_.emplace_back(sign);
    operands_.emplace_back();
  }

  /// Ends the present chain with something that binds more weakly than a comparison.
  const std::string& close(std::string_view separator) {
    // In "x < 0 == flag" the first comparison is an operand.
    const auto equalities =
        std::ranges::count_if(signs_, [](const std::string& sign) { return sign == "==" || sign == "!="; });
    const bool is_chain = equalities == 0 || std::ranges::count(signs_, "==") == count(signs_);
    done_ += operands_[0];
    for (Index i = 0; i < count(signs_); ++i)
      done_ += (i > 0 && is_chain ? " && " + operands_[i] : "") + signs_[i] + operands_[i + 1];
    operands_.assign(1, "");
    signs_.clear();
    if (done_.size() > 4 * longest_formula)
      throw input_error("the expression has too many comparisons. Move parts of it to [constants].");
    return done_ += separator;
  }

 private:
  std::string done_;
  std::vector<std::string> operands_{""}, signs_;
};

/// Turns a < y < b into a < y && y < b. muParser would compare b with the truth of a < y.
std::string expand_chained_comparisons(std::string_view text) {
  std::vector<ComparisonChain> open(1);
  const auto close_parenthesis = [&](std::string_view with) {
    const std::string inner = open.back().close(with);
    open.pop_back();
    open.back().add(inner);
  };
  for (std::size_t i = 0; i < text.size(); ++i) {
    const std::string_view one = text.substr(i, 1);
    const std::string_view two = text.substr(i, 2);
    if (two == "<=" || two == ">=" || two == "==" || two == "!=") {
      open.back().add_comparison(text.substr(i++, 2));
    } else if (one == "<" || one == ">") {
      open.back().add_comparison(one);
    } else if (one.find_first_of("&|?:,") == 0) {
      open.back().close(one);
    } else if (one == ")" && open.size() > 1) {
      close_parenthesis(one);
    } else {
      open.back().add(one);
      if (one == "(") open.emplace_back();
    }
  }
  while (open.size() > 1) close_parenthesis("");
  return open.back().close("");
}

Error comma_error(const std::string& text) {
  return input_error("\"{}\" has a comma where none can stand. If it is a decimal comma, write a point.", text);
}

void define_functions(mu::Parser& parser) {
  parser.DefineConst("pi", std::numbers::pi);
  parser.DefineFun(
      "log", +[](double x) { return std::log(x); });
  parser.DefineFun(
      "floor", +[](double x) { return std::floor(x); });
  parser.DefineFun(
      "ceil", +[](double x) { return std::ceil(x); });
  parser.DefineFun(
      "erf", +[](double x) { return std::erf(x); });
  parser.DefineFun(
      "erfc", +[](double x) { return std::erfc(x); });
  parser.DefineFun(
      "pow", +[](double x, double y) { return std::pow(x, y); });
  parser.DefineFun(
      "hypot", +[](double x, double y) { return std::hypot(x, y); });
  parser.DefineFun(
      "mod", +[](double x, double y) { return x - y * std::floor(x / y); });
}

template <class Map>
void add_names(const Map& map, std::vector<std::string>& names) {
  for (const auto& entry : map) {
    if (!entry.first.starts_with('_')) names.push_back(entry.first);
  }
}

Error explain(const mu::ParserError& error, const mu::Parser& parser, const std::string& text,
              const Constants& constants) {
  const mu::EErrorCodes code = error.GetCode();
  if ((code == mu::ecTOO_MANY_PARAMS || code == mu::ecUNEXPECTED_ARG || code == mu::ecUNEXPECTED_ARG_SEP) &&
      has_comma_between_digits(text)) {
    return comma_error(text);
  }
  if (code != mu::ecUNASSIGNABLE_TOKEN) {
    return input_error("\"{}\" is not a valid expression: {}. Correct it.", text, to_utf8(error.GetMsg()));
  }
  std::vector<std::string> names;
  add_names(parser.GetVar(), names);
  add_names(constants, names);
  names.emplace_back("pi");
  const std::string usable = quoted_list(names);
  add_names(parser.GetFunDef(), names);
  const std::string token = to_utf8(trim(error.GetToken()));
  const auto nearest = nearest_word(token, names);
  return input_error("\"{}\" uses '{}', which has no meaning here.{} It may use {}; define more under [constants].",
                     text, token, nearest ? fmt::format(" Did you mean '{}'?", *nearest) : "", usable);
}

}  // namespace

struct Expression::Formula {
  mu::Parser parser;
  Point position{};
  double argument = 0;  // the time or the shear rate
  std::vector<double> fields;
};

Expression::Expression(const std::string& text, const Constants& constants, Of variables,
                       const std::vector<std::string>& fields) {
  if (const auto number = parse_number(text)) {
    constant_ = *number;
    return;
  }
  if (text.size() > longest_formula) {
    throw input_error("the expression is longer than {} characters. Move parts of it to [constants].", longest_formula);
  }
  if (has_assignment(text)) throw input_error("\"{}\" has a single '='. To compare, write '=='.", text);
  if (has_decimal_comma_in_call(text)) {
    throw input_error(
        "\"{}\" seems to have a decimal comma. Write a point; or, between arguments, a space after the comma.", text);
  }

  formula_ = std::make_shared<Formula>();
  mu::Parser& parser = formula_->parser;
  try {
    define_functions(parser);
    for (const auto& [name, value] : constants) {
      if (text.find(name) != std::string::npos) parser.DefineConst(name, value);
    }
    if (variables == Of::shear_rate) parser.DefineVar("shear_rate", &formula_->argument);
    const bool has_space = variables == Of::space_and_time || variables == Of::space_time_and_fields;
    if (variables == Of::time || has_space) parser.DefineVar("t", &formula_->argument);
    if (variables == Of::shear_rate || variables == Of::space_time_and_fields) formula_->fields.resize(fields.size());
    for (Index i = 0; i < count(formula_->fields); ++i) parser.DefineVar(fields[i], &formula_->fields[i]);
    for (int axis = 0; axis < 3 && has_space; ++axis) {
      parser.DefineVar(std::string(1, "xyz"[axis]), &formula_->position[axis]);
    }
    const std::string minus_sign = "\xE2\x88\x92";
    parser.SetExpr(
        expand_chained_comparisons(replace_all(replace_all(replace_all(text, "**", "^"), "\n", " "), minus_sign, "-")));
    constant_ = parser.Eval();
    if (parser.GetNumResults() != 1) throw comma_error(text);
    const mu::varmap_type used = parser.GetUsedVar();
    in_time_ = used.contains("t");
    in_space_ = used.contains("x") || used.contains("y") || used.contains("z");
    in_shear_rate_ = used.contains("shear_rate");
    usual_fields_ = formula_->fields;
    for (Index i = 0; i < count(usual_fields_); ++i) {
      if (used.contains(fields[i])) used_fields_.push_back(i);
    }
    if (!used.empty()) return;
  } catch (const mu::ParserError& error) {
    throw explain(error, parser, text, constants);
  }
  formula_.reset();
  if (!std::isfinite(constant_)) throw input_error("\"{}\" is {}, not a finite number. Correct it.", text, constant_);
}

double Expression::operator()(const Point& position, double time) const {
  return (*this)(position, time, usual_fields_);
}

Expression Expression::with_fields(std::vector<double> values) const {
  Expression copy = *this;
  copy.usual_fields_ = std::move(values);
  return copy;
}

double Expression::operator()(const Point& position, double time, std::span<const double> fields) const {
  if (!formula_) return constant_;
  for (const int field : used_fields_) formula_->fields[field] = fields[field];
  formula_->position = position;
  formula_->argument = time;
  return formula_->parser.Eval();
}

bool Expression::is_reserved(const std::string& name) {
  static const std::vector<std::string> reserved = [] {
    mu::Parser parser;
    define_functions(parser);
    std::vector<std::string> names{"x", "y", "z", "t", "pi", "shear_rate"};
    add_names(parser.GetFunDef(), names);
    return names;
  }();
  return std::find(reserved.begin(), reserved.end(), name) != reserved.end();
}

Point VectorExpression::operator()(const Point& position, double time) const {
  Point value{};
  for (int axis = 0; axis < count(components); ++axis) value[axis] = components[axis](position, time);
  return value;
}

bool VectorExpression::varies_in_space() const {
  return std::any_of(components.begin(), components.end(), [](const auto& part) { return part.varies_in_space(); });
}

bool VectorExpression::varies_in_time() const {
  return std::any_of(components.begin(), components.end(), [](const auto& part) { return part.varies_in_time(); });
}

}  // namespace tetflow
