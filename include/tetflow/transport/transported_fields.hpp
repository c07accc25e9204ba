#pragma once

#include <deque>

#include "tetflow/transport/transported_field.hpp"

namespace tetflow {

/// All of a case's transported fields, which follow each other in a state. Every function is collective.
class TransportedFields {
 public:
  /// In a state, they start at `first`.
  TransportedFields(const TransportSetting& setting, const std::vector<TransportSettings>& fields,
                    const std::vector<RegionSettings>& regions, std::size_t first);

  [[nodiscard]] bool empty() const { return fields_.empty(); }
  [[nodiscard]] int size() const { return count(fields_); }
  [[nodiscard]] auto begin() const { return fields_.begin(); }
  [[nodiscard]] auto end() const { return fields_.end(); }
  const TransportedField& operator[](int field) const { return fields_[field]; }

  [[nodiscard]] bool has(const std::string& name) const {
    return std::ranges::any_of(fields_, [&](const TransportedField& field) { return field.settings.name == name; });
  }

  /// The values that they take up in a state.
  [[nodiscard]] std::size_t state_size() const;

  void prescribe(double time, State& state) const;

  /// The middle of each one's given values, on the boundary or else at the start.
  [[nodiscard]] std::vector<double> usual_values(double time) const;

  /// Gives a state one field's initial values. Where the case has none, they are `usual`.
  void write_initial(int field, double time, double usual, State& state) const;

  /// Calls `visit(node, position, values)` at each node of the fluid, with the values of the fields that `formula`
  /// uses.
  template <class F>
  void for_each_fluid_node(const Expression& formula, const State& state, const F& visit) const {
    const Space& fluid = fields_.front().embedding.part;
    std::vector<double> values(fields_.size());
    for (Index node = 0; node < fluid.size(); ++node) {
      for (const int used : formula.used_fields()) values[used] = fields_[used].on_fluid(state, node);
      visit(node, fluid.positions[node], std::span(values));
    }
  }

  /// A field's source at its nodes, over the fluid's capacity, or nothing if it has none. With a `step`, its slope by
  /// the field itself instead, from differences.
  [[nodiscard]] std::vector<double> nodal_source(int field, double time, const State& state, double step = 0) const;

  /// Refuses a steady problem in which nothing sets the level of a field, in any part of its domain.
  void require_levels() const;

 private:
  std::deque<TransportedField> fields_;
};

}  // namespace tetflow
