#pragma once

#include "tetflow/fem/embedding.hpp"
#include "tetflow/flow/settings.hpp"
#include "tetflow/mesh/interfaces.hpp"

namespace tetflow {

/// The spaces of a case. The flow and the scalars live on the fluid's cells, and the temperature on all. With no solid
/// region the two are one.
class Spaces {
 public:
  /// Collective: it refuses regions that do not fit. The mesh must outlive it, and have passed `check_conditions`.
  Spaces(const Mesh& mesh, const FlowSettings& settings);
  Spaces(const Spaces&) = delete;
  Spaces& operator=(const Spaces&) = delete;
  ~Spaces() = default;

  [[nodiscard]] const Embedding& fluid() const { return *embedding_; }
  [[nodiscard]] const Space& whole() const { return embedding_->whole; }

 private:
  std::optional<Submesh> fluid_mesh_;
  std::optional<Space> fluid_, whole_;
  std::optional<Embedding> embedding_;
};

/// The settings as the fluid sees them: without the boundaries of solids alone, and with a wall where it meets each
/// solid, whose name is the region's with `_interface` after it.
FlowSettings seen_from_fluid(const Mesh& fluid, FlowSettings settings);

}  // namespace tetflow
