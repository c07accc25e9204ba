#pragma once

#include "tetflow/solver/boundaries.hpp"
#include "tetflow/solver/cell_kernel.hpp"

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

  [[nodiscard]] Data data_at(double time, double inverse_density) const;

  void add_residual(const CellModel& model, const Data& data, std::span<const double> state,
                    std::span<double> residual) const;

  /// Adds `scale` times the Jacobian to the blocks of one stage.
  void add_jacobian(const CellModel& model, const Data& data, std::span<const double> state, double scale, int stage,
                    BlockMatrix& matrix) const;

 private:
  struct Piece {
    const BoundarySettings* boundary;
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
