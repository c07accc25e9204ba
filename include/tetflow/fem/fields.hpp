#pragma once

#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "tetflow/common/error.hpp"
#include "tetflow/common/types.hpp"

namespace tetflow {

/// `width` values for each node of a space, or for each cell of its mesh.
struct Field {
  std::string name;
  int width = 1;
  std::vector<double> values;
  bool on_cells = false;
};

/// A state by name. Checkpoints, output and the transfer between meshes know nothing else of it.
struct Fields {
  /// A path, such as {"states", "level_0", "time"}.
  using Key = std::vector<std::string>;
  /// The same on every rank. `monostate` marks a group that may be empty.
  using Global = std::variant<std::monostate, bool, GlobalId, double, std::vector<double>>;

  std::vector<Field> arrays;
  std::map<Key, Global> globals;

  [[nodiscard]] Field* find(const std::string& name) {
    const auto found = std::ranges::find(arrays, name, &Field::name);
    return found == arrays.end() ? nullptr : &*found;
  }
};

/// Saves state to Fields, or restores it from them. So one function declares an object's state for both directions.
/// In restoring, what the fields lack stays as it is. Each call returns whether the item was there.
class FieldExchange {
 public:
  enum class Direction { save, restore };

  FieldExchange(Fields& fields, Direction direction) : fields_(fields), direction_(direction) {}

  [[nodiscard]] bool restores() const { return direction_ == Direction::restore; }
  [[nodiscard]] bool has(const Fields::Key& key) const { return fields_.globals.contains(key); }

  template <class T>
  bool global(const Fields::Key& key, T& value) {
    if (!restores()) {
      using Stored = std::conditional_t<std::is_same_v<T, int>, GlobalId, T>;
      fields_.globals[key] = Stored(value);
      return true;
    }
    if (!has(key)) return false;
    const auto take = [&]<class Stored>(const Stored& stored) {
      if constexpr (std::is_same_v<Stored, T> || (std::is_arithmetic_v<Stored> && std::is_arithmetic_v<T>)) {
        value = static_cast<T>(stored);
      } else {
        throw failure("'{}' is of the wrong kind", fmt::join(key, "."));
      }
    };
    std::visit(take, fields_.globals.at(key));
    return true;
  }

  template <class T>
  bool global(const Fields::Key& key, std::optional<T>& value) {
    if (restores() && has(key)) value.emplace();
    return value && global(key, *value);
  }

  void group(const Fields::Key& key) {
    if (!restores()) fields_.globals.try_emplace(key);
  }

  /// Saving takes the field's values, and restoring gives it them.
  bool array(Field& field) {
    if (!restores()) {
      fields_.arrays.push_back(std::move(field));
      return true;
    }
    Field* stored = fields_.find(field.name);
    if (stored == nullptr) return false;
    if (stored->width != field.width || stored->on_cells != field.on_cells)
      throw failure("'{}' has the wrong size", field.name);
    field.values = std::move(stored->values);
    return true;
  }

 private:
  Fields& fields_;
  Direction direction_;
};

}  // namespace tetflow
