#pragma once

#include "tetflow/flow/cell_kernel.hpp"
#include "tetflow/flow/reference_pressure.hpp"
#include "tetflow/physics/stress_linearisation.hpp"

namespace tetflow {

/// The integrals over open and slip boundaries.
class FacetTerms {
 public:
  /// The boundaries' data at one time, for each of their points.
  struct Data {
    std::vector<BoundaryData> points;
    double lowest_pressure = 1e300;  // these three are per unit density, on this rank
    double highest_pressure = -1e300;
    double largest_shear = 0;
    double largest_wall_speed = 0;
  };

  FacetTerms(const Space& space, const Boundaries& boundaries, bool linear_pressure);

  [[nodiscard]] Data data_at(const ReferencePressure& reference, const ReferencePressure::Datum& datum,
                             double inverse_density) const;

  void add_residual(const CellModel& model, const Data& data, std::span<const double> state,
                    std::span<double> residual) const;

  /// As in the cells, whose stress the terms of an outlet must cancel.
  using Linearisations = std::vector<StressLinearisation<double, 3>>;
  void linearise_stress(const CellModel& model, std::span<const double> state, Linearisations& stresses) const;

  /// Adds `scale` times the Jacobian to the blocks of one stage. Without `stresses` it is exact.
  void add_jacobian(const CellModel& model, const Data& data, std::span<const double> state,
                    const Linearisations* stresses, double scale, int stage, BlockMatrix& matrix) const;

 private:
  struct Piece {
    const BoundarySettings* boundary;
    int boundary_index;
    Facet facet;
    Index first_point, points;
  };

  /// A side of the reference cell, with the shape functions of its nodes for the four fields at each of its points.
  struct Side {
    std::vector<int> nodes;
    std::vector<Vec<DoubleQuad, simplex::most_nodes>> shapes;
  };
  using NodalValues = Vec<DoubleQuad, simplex::most_nodes>;  // of one cell, padded to three dimensions

  [[nodiscard]] const std::vector<int>& nodes_felt(const Piece& piece) const;
  [[nodiscard]] NodalValues gather(const Piece& piece, std::span<const double> state) const;
  [[nodiscard]] FieldPoint<double, 3> flow_at(const Piece& piece, const NodalValues& values, int q) const;
  [[nodiscard]] FieldPoint<double, 3> variation_at(const Piece& piece, int q, int local, int field) const;

  const Space& space_;
  const Boundaries& boundaries_;
  std::vector<int> all_nodes_;
  std::vector<Side> sides_;
  std::vector<Piece> pieces_;
  std::vector<SurfacePoint> points_;
};

}  // namespace tetflow
