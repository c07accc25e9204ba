#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "tetflow/common/tensor.hpp"

namespace tetflow {

using Constants = std::map<std::string, double>;

/// A number, or a formula that was parsed once.
class Expression {
 public:
  /// What a formula may depend on, besides the constants. The last two also have the transported fields.
  enum class Of { nothing, time, space_and_time, space_time_and_fields, shear_rate };

  Expression() = default;
  explicit Expression(double value) : constant_(value) {}

  /// Throws an input error that says what is wrong with `text`; the caller adds the place.
  Expression(const std::string& text, const Constants& constants, Of variables,
             const std::vector<std::string>& fields = {});

  [[nodiscard]] double operator()(const Point& position, double time) const;
  [[nodiscard]] double at_time(double time) const { return (*this)(Point{}, time); }
  [[nodiscard]] double at_shear_rate(double rate) const { return at_time(rate); }

  /// With these values of the transported fields, in the order of their names.
  [[nodiscard]] double operator()(const Point& position, double time, std::span<const double> fields) const;

  /// The same formula, with these values wherever none are given.
  [[nodiscard]] Expression with_fields(std::vector<double> values) const;

  /// The numbers of the fields that it uses.
  [[nodiscard]] const std::vector<int>& used_fields() const { return used_fields_; }
  [[nodiscard]] bool varies_with_shear_rate() const { return in_shear_rate_; }

  [[nodiscard]] bool is_constant() const { return !formula_; }
  [[nodiscard]] bool varies_in_space() const { return in_space_; }
  [[nodiscard]] bool varies_in_time() const { return in_time_; }

  /// Whether formulas already give this name a meaning.
  static bool is_reserved(const std::string& name);

 private:
  struct Formula;
  std::shared_ptr<Formula> formula_;
  double constant_ = 0;
  bool in_space_ = false;
  bool in_time_ = false;
  bool in_shear_rate_ = false;
  std::vector<int> used_fields_;
  std::vector<double> usual_fields_;
};

/// One expression for each dimension. With none it is zero.
struct VectorExpression {
  std::vector<Expression> components;

  [[nodiscard]] Point operator()(const Point& position, double time) const;
  [[nodiscard]] bool varies_in_space() const;
  [[nodiscard]] bool varies_in_time() const;
};

}  // namespace tetflow
