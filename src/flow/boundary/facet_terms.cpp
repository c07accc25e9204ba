#include "tetflow/flow/boundary/facet_terms.hpp"

#include "tetflow/flow/field_effects.hpp"

namespace tetflow {
namespace {

template <class T>
TETFLOW_INLINE Vec<T, 4> form_at(const BoundarySettings& boundary, const CellModel& model, const FieldPoint<T, 3>& flow,
                                 const SurfacePoint& point, const BoundaryData& data, double factor,
                                 double slope_share = 1) {
  T viscosity = slips(boundary) ? T{}
                                : factor * model.viscosity_at(shear_rate_squared(flow.gradient)) +
                                      model.eddy_viscosity.in_cell(point.cell, point.dimension, point.barycentric);
  if constexpr (!std::is_same_v<T, double>) viscosity.slope *= slope_share;
  if (model.stabilization == Stabilization::artificial_viscosity) {
    const double spacing = node_spacing(dot(point.barycentric_gradient, point.barycentric_gradient), point.dimension,
                                        point.nodes > point.dimension + 1 ? 2 : 1);
    viscosity = raised_viscosity(model.terms.convection * norm(flow.vector), viscosity, spacing);
  }
  return point.area *
         boundary_form(boundary, flow, point.normal, data, viscosity, model.inverse_density, model.terms.convection);
}

DoubleQuad quad_of(const Vec<double, 4>& entries) { return DoubleQuad{entries[0], entries[1], entries[2], entries[3]}; }
Point vector_of(const DoubleQuad& quad) { return {quad[0], quad[1], quad[2]}; }

}  // namespace

FacetTerms::FacetTerms(const Space& space, const Boundaries& boundaries, bool linear_pressure)
    : space_(space), boundaries_(boundaries), all_nodes_(sequence(space.mesh.nodes_per_cell())) {
  for (int side = 0; side <= space.dimension; ++side) {
    sides_.push_back({nodes_on_side(space.mesh, side)});
    for (const Quadrature::Sample& sample : surface_quadrature(space.mesh, side)) {
      NodalValues& shapes = sides_.back().shapes.emplace_back();
      for (const int local : sides_.back().nodes) {
        const double shape = simplex::shape(space.dimension, space.mesh.order, local, sample.position);
        const double linear = local <= space.dimension ? sample.position[local] : 0;
        shapes[local] = DoubleQuad{shape, shape, shape, linear_pressure ? linear : shape};
      }
    }
  }
  for (int b = 0; b < count(boundaries.all()); ++b) {
    const auto& [settings, surface] = boundaries.all()[b];
    if (!is_open(settings.type) && !slips(settings)) continue;
    for (const Facet& facet : surface.facets) {
      const std::vector<SurfacePoint> points = surface_points(space.mesh, facet);
      pieces_.push_back({&settings, b, facet, count(points_), count(points)});
      points_.insert(points_.end(), points.begin(), points.end());
    }
  }
}

FacetTerms::Data FacetTerms::data_at(const ReferencePressure& reference, const ReferencePressure::Datum& datum,
                                     double inverse_density) const {
  const double time = datum.time;
  Data data;
  for (const Piece& piece : pieces_) {
    const BoundarySettings& boundary = *piece.boundary;
    for (const SurfacePoint& point : std::span(points_).subspan(piece.first_point, piece.points)) {
      if (boundary.wall_function) {
        // Its friction is the WallFunction's. Only a turning wall moves along its normal.
        const Point velocity = boundaries_.wall_velocity(boundary, point.cell, point.position, time);
        data.points.push_back({.normal_speed = boundary.type == BoundaryType::wall ? dot(velocity, point.normal) : 0});
        data.largest_wall_speed = std::max(data.largest_wall_speed, norm(velocity));
        continue;
      }
      const double friction = inverse_density * boundary.friction(point.position, time);
      const double outside = is_open(boundary.type) ? reference.outside(datum, piece.boundary_index,
                                                                        space_.node(point.cell, 0), point.position)
                                                    : 0;
      const Point traction =
          (boundary.type == BoundaryType::robin ? friction : inverse_density) * boundary.value(point.position, time) -
          (inverse_density * outside) * point.normal;
      data.points.push_back({traction, friction});
      if (!is_open(boundary.type)) {
        data.largest_wall_speed = std::max(data.largest_wall_speed, friction > 0 ? norm(traction) / friction : 0);
        continue;
      }
      const double pressure = -dot(traction, point.normal);
      data.lowest_pressure = std::min(data.lowest_pressure, pressure);
      data.highest_pressure = std::max(data.highest_pressure, pressure);
      data.largest_shear = std::max(data.largest_shear, norm(traction + pressure * point.normal));
    }
  }
  return data;
}

/// The terms of a slip wall have no gradient, so they depend on the facet's own nodes alone.
const std::vector<int>& FacetTerms::nodes_felt(const Piece& piece) const {
  return slips(*piece.boundary) ? sides_[piece.facet.side].nodes : all_nodes_;
}

FacetTerms::NodalValues FacetTerms::gather(const Piece& piece, std::span<const double> state) const {
  NodalValues values;
  for (const int local : nodes_felt(piece)) {
    const Index node = space_.node(piece.facet.cell, local);
    values[local] = quad_of(append(space_.to_cell(piece.facet.cell, local, vector_at(state, node, space_.dimension)),
                                   scalar_at(state, node, space_.dimension)));
  }
  return values;
}

TETFLOW_INLINE FieldPoint<double, 3> FacetTerms::flow_at(const Piece& piece, const NodalValues& values, int q) const {
  const Side& side = sides_[piece.facet.side];
  DoubleQuad sum{};
  for (const int local : side.nodes) sum += side.shapes[q][local] * values[local];
  Vec<DoubleQuad, 3> slopes{};
  if (!slips(*piece.boundary)) {
    for (const int local : all_nodes_) slopes += values[local] * points_[piece.first_point + q].gradient[local];
  }
  return {.vector = vector_of(sum),
          .gradient = transpose(make_vec<3>([&](int axis) { return vector_of(slopes[axis]); })),
          .scalar = sum[3]};
}

void FacetTerms::add_residual(const CellModel& model, const Data& data, std::span<const double> state,
                              std::span<double> residual) const {
  for (const Piece& piece : pieces_) {
    const Side& side = sides_[piece.facet.side];
    const NodalValues values = gather(piece, state);
    DoubleQuad terms[std::tuple_size_v<decltype(Quadrature::samples)>];
    for (int q = 0; q < piece.points; ++q) {
      const Index p = piece.first_point + q;
      terms[q] = quad_of(form_at(*piece.boundary, model, flow_at(piece, values, q), points_[p], data.points[p],
                                 viscosity_factor(space_, model, points_[p])));
    }
    for (const int local : side.nodes) {
      DoubleQuad sum{};
      for (int q = 0; q < piece.points; ++q) sum += side.shapes[q][local] * terms[q];
      const Index node = space_.node(piece.facet.cell, local);
      add_vector_at(residual, node, space_.dimension, space_.to_node(piece.facet.cell, local, vector_of(sum)));
      scalar_at(residual, node, space_.dimension) += sum[3];
    }
  }
}

void FacetTerms::linearise_stress(const CellModel& model, std::span<const double> state,
                                  Linearisations& stresses) const {
  stresses.resize(points_.size());
  for (const Piece& piece : pieces_) {
    const NodalValues values = gather(piece, state);
    for (int q = 0; q < piece.points; ++q) {
      const Matrix<double, 3> gradient = flow_at(piece, values, q).gradient;
      stresses[piece.first_point + q].move_to(gradient,
                                              model.viscosity_at(Dual<double>{shear_rate_squared(gradient), 1}));
    }
  }
}

/// The change of the flow at a point when a field grows by one node's shape function.
FieldPoint<double, 3> FacetTerms::variation_at(const Piece& piece, int q, int local, int field) const {
  const int padded = field == space_.dimension ? 3 : field;
  FieldPoint<double, 3> change = variation(padded, sides_[piece.facet.side].shapes[q][local][padded],
                                           points_[piece.first_point + q].gradient[local], 0.0, 0.0);
  if (!space_.turns.empty()) {
    change.vector = space_.turn(piece.facet.cell, local) * change.vector;
    change.gradient = space_.turn(piece.facet.cell, local) * change.gradient;
  }
  return change;
}

void FacetTerms::add_jacobian(const CellModel& model, const Data& data, std::span<const double> state,
                              const Linearisations* stresses, double scale, int stage, BlockMatrix& matrix) const {
  const int stages = matrix.pattern().nodes().size() / std::max(space_.size(), 1);
  std::vector<FieldPoint<double, 3>> flows;
  for (const Piece& piece : pieces_) {
    const auto row_of = [&](int local) { return space_.node(piece.facet.cell, local) * stages + stage; };
    const Side& side = sides_[piece.facet.side];
    const NodalValues values = gather(piece, state);
    flows.clear();
    for (int q = 0; q < piece.points; ++q) flows.push_back(flow_at(piece, values, q));
    for (const int column : nodes_felt(piece)) {
      Matrix<DoubleQuad, simplex::most_nodes, 4> sums{};  // by row node and column field
      for (int q = 0; q < piece.points; ++q) {
        const Index p = piece.first_point + q;
        const double factor = viscosity_factor(space_, model, points_[p]);
        for (int field = 0; field < mixed_width(space_); ++field) {
          const DoubleQuad slope = quad_of(
              slope_of(form_at(*piece.boundary, model, with_slope(flows[q], variation_at(piece, q, column, field)),
                               points_[p], data.points[p], factor, stresses != nullptr ? (*stresses)[p].share : 1)));
          for (const int row : side.nodes) sums[row][field] += side.shapes[q][row] * slope;
        }
      }
      for (const int row : side.nodes) {
        const auto block = make_vec<4>([&](int field) {
          Vec<double, 4> entries = append(space_.to_node(piece.facet.cell, row, vector_of(sums[row][field])), 0.0);
          entries[space_.dimension] = sums[row][field][3];
          return scale * entries;
        });
        matrix.add(matrix.pattern().slot(row_of(row), row_of(column)), block);
      }
    }
  }
}

}  // namespace tetflow
