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

  FacetTerms(const Space& space, const Boundaries& boundaries);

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

  /// The value of a node's shape function for one of the four fields.
  struct Shape {
    double velocity, pressure;
  };
  [[nodiscard]] Shape shape_of(const CellModel& model, const SurfacePoint& point, int local) const;
  [[nodiscard]] FieldPoint<double, 3> flow_at(const CellModel& model, std::span<const double> state,
                                              const SurfacePoint& point) const;

  const Space& space_;
  std::vector<Piece> pieces_;
  std::vector<SurfacePoint> points_;
};

}  // namespace tetflow
