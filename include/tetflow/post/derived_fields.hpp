#pragma once

#include "tetflow/post/profile.hpp"
#include "tetflow/post/settings.hpp"
#include "tetflow/post/values.hpp"
#include "tetflow/post/wall_units.hpp"

namespace tetflow {

/// Integrals over time of what the mean fields are made from. A checkpoint holds them.
struct Averages {
  /// Of each node: u (3), p, u ⊗ u (6), the wall shear (3) and its length.
  static constexpr int width = 14;

  double from = 0;
  double duration = 0;
  std::vector<double> integrals;  // those, and then the transported fields as a state has them
};

/// The fields of the output. Every function is collective.
class DerivedFields {
 public:
  /// The domain and settings must outlive it.
  DerivedFields(const FlowDomain& domain, const PostSettings& settings);

  /// Takes the newest level into the averages. Call it for the first level too.
  void accumulate(const FlowHistory& history);

  [[nodiscard]] std::vector<Field> for_output(const FlowHistory& history) const;

  /// The means over time so far, or where there are none, `state`.
  [[nodiscard]] MeanFlow mean_flow(State state) const;

  /// Restored averages count only if their window is the same.
  void declare(FieldExchange& exchange);

  Averages averages;

 private:
  [[nodiscard]] std::vector<Field> means() const;
  void add_turbulence(const FlowHistory& history, std::vector<Field>& fields) const;

  /// Where the integrals have a transported field.
  [[nodiscard]] std::size_t first_of(const TransportedField& field) const;

  const FlowDomain& domain_;
  const Space& space_;
  const ReferencePressure& reference_pressure_;
  const PostSettings& settings_;
  std::optional<WallShear> wall_shear_;
  std::optional<WallUnits> wall_units_;
  std::optional<Level> last_sample_;
};

}  // namespace tetflow
