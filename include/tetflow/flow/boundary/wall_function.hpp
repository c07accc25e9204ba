#pragma once

#include "tetflow/flow/boundary/boundaries.hpp"
#include "tetflow/transport/transport_boundaries.hpp"

namespace tetflow {

/// What the law of the wall takes of a flow.
struct WallFlow {
  std::span<const double> state;
  double time;
  double viscosity;                     // of the fluid
  std::span<const double> log_factors;  // on that, as a CellModel has them
};

/// The friction of walls with a wall function. It follows from the velocity at a matching point within the first cell,
/// and acts on the wall's nodes. These slip as fast as it takes for the first cells to pass that stress on, so the
/// profile within those cells, which no polynomial follows, hardly matters.
class WallFunction {
 public:
  /// The arguments must outlive it.
  WallFunction(const Space& space, const Boundaries& boundaries);

  /// Returns the kinetic energy that the friction takes from the fluid that slips, per time, on this rank.
  double add_residual(const WallFlow& flow, std::span<double> residual) const;

  /// Adds `scale` times the Jacobian to the blocks of one stage.
  void add_jacobian(const WallFlow& flow, double scale, int stage, BlockMatrix& matrix) const;

  /// At the points of one boundary, in the order of its facets.
  [[nodiscard]] std::vector<WallLayer> layers(const std::string& boundary, const WallFlow& flow) const;

 private:
  struct Sample {
    Point position, normal;
    double area;
    Vec<double, simplex::most_nodes> shape;
    MatchingPoint matching;
  };
  struct Piece {
    const BoundarySettings* wall;
    Index cell;
    std::vector<Sample> samples;
  };

  /// Calls `visit(sample, velocity, viscosity, slip)` at each sample of a piece. The first velocity is that along the
  /// wall at the matching point, and the second that at the sample. Both are relative to the wall's.
  template <class F>
  void for_each_sample(const Piece& piece, const WallFlow& flow, const F& visit) const;

  const Space& space_;
  const Boundaries& boundaries_;
  std::vector<Piece> pieces_;
};

}  // namespace tetflow
