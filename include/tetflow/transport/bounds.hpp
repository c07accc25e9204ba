#pragma once

#include "tetflow/fem/fields.hpp"
#include "tetflow/transport/transported_fields.hpp"

namespace tetflow {

/// The bounds that the maximum principle gives each transported field: those of its initial and boundary values, on
/// each side to which no source or flux pushes it. Every function is collective.
class Bounds {
 public:
  /// The fields must outlive it.
  explicit Bounds(const TransportedFields& fields) : fields_(fields), all_(fields.size()) {}

  /// For a steady solve, which first goes without a limiter to learn the fields' ranges.
  void reset();

  /// For time steps from this state.
  void begin(const State& state);

  /// Takes in the boundary values at a time.
  void widen(double time);

  /// After a solve for some fields: gives up each bound that a source breaks, and sets the limiter where there was
  /// none. Returns whether that changes their equations.
  bool review(const std::vector<int>& solved, double time, const State& state, bool is_steady);

  /// Takes the limiters of a steady solve with slightly other data, and moves them with the data.
  void take_over(const Bounds& other);
  [[nodiscard]] Limiter limiter(int field) const;

  /// A limiter that is so many times wider is easier to solve with.
  void ease(double widening) { widening_ = widening; }

  /// The largest that it has had, of its data or its values.
  [[nodiscard]] double range(int field) const { return std::max(all_[field].range, all_[field].data.range()); }

  /// A field that is not among those restored begins from `state`.
  void declare(FieldExchange& exchange, const State& state, bool is_steady);

 private:
  struct OfField {
    Extremes data;
    bool holds_below = true, holds_above = true;
    bool is_limited = false;
    double range = 0;
  };

  [[nodiscard]] OfField starting_from(int field, const State& state) const;

  /// Which way sources push a field that is at its bounds, while the others are within theirs.
  [[nodiscard]] Extremes pushes(int field, double time, const State& state) const;

  const TransportedFields& fields_;
  std::vector<OfField> all_;
  double widening_ = 1;
};

}  // namespace tetflow
