#include "tetflow/flow/boundary/facet_terms.hpp"

namespace tetflow {
namespace {

template <class T>
Vec<T, 4> form_at(const BoundarySettings& boundary, const CellModel& model, const FieldPoint<T, 3>& flow,
                  const SurfacePoint& point, const BoundaryData& data, double slope_share = 1) {
  T viscosity = model.viscosity_at(shear_rate_squared(flow.gradient));
  if constexpr (!std::is_same_v<T, double>) viscosity.slope *= slope_share;
  if (model.stabilization == Stabilization::artificial_viscosity) {
    const double spacing = node_spacing(dot(point.barycentric_gradient, point.barycentric_gradient), point.dimension,
                                        point.nodes > point.dimension + 1 ? 2 : 1);
    viscosity = raised_viscosity(model.terms.convection * norm(flow.vector), viscosity, spacing);
  }
  return point.area *
         boundary_form(boundary, flow, point.normal, data, viscosity, model.inverse_density, model.terms.convection);
}

}  // namespace

FacetTerms::FacetTerms(const Space& space, const Boundaries& boundaries) : space_(space) {
  for (int b = 0; b < count(boundaries.all()); ++b) {
    const auto& [settings, surface] = boundaries.all()[b];
    if (!is_open(settings.type) && !slips(settings.type)) continue;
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

FacetTerms::Shape FacetTerms::shape_of(const CellModel& model, const SurfacePoint& point, int local) const {
  if (!model.linear_pressure) return {point.shape[local], point.shape[local]};
  return {point.shape[local], local <= space_.dimension ? point.barycentric[local] : 0};
}

FieldPoint<double, 3> FacetTerms::flow_at(const CellModel& model, std::span<const double> state,
                                          const SurfacePoint& point) const {
  FieldPoint<double, 3> flow = field_at(space_, state, point.cell, point);
  if (!model.linear_pressure) return flow;
  flow.scalar = 0;
  for (int vertex = 0; vertex <= space_.dimension; ++vertex) {
    flow.scalar += point.barycentric[vertex] * scalar_at(state, space_.node(point.cell, vertex), space_.dimension);
  }
  return flow;
}

void FacetTerms::add_residual(const CellModel& model, const Data& data, std::span<const double> state,
                              std::span<double> residual) const {
  for (const Piece& piece : pieces_) {
    for (Index p = piece.first_point; p < piece.first_point + piece.points; ++p) {
      const SurfacePoint& point = points_[p];
      const Vec<double, 4> terms = form_at(*piece.boundary, model, flow_at(model, state, point), point, data.points[p]);
      for (int local = 0; local < point.nodes; ++local) {
        const Index node = space_.node(point.cell, local);
        const Shape test = shape_of(model, point, local);
        add_vector_at(residual, node, space_.dimension,
                      space_.to_node(point.cell, local, test.velocity * head<3>(terms)));
        scalar_at(residual, node, space_.dimension) += test.pressure * terms[3];
      }
    }
  }
}

void FacetTerms::linearise_stress(const CellModel& model, std::span<const double> state,
                                  Linearisations& stresses) const {
  stresses.resize(points_.size());
  for (Index p = 0; p < count(points_); ++p) {
    const Matrix<double, 3> gradient = flow_at(model, state, points_[p]).gradient;
    stresses[p].move_to(gradient, model.viscosity_at(Dual<double>{shear_rate_squared(gradient), 1}));
  }
}

void FacetTerms::add_jacobian(const CellModel& model, const Data& data, std::span<const double> state,
                              const Linearisations* stresses, double scale, int stage, BlockMatrix& matrix) const {
  const int nodes = space_.mesh.nodes_per_cell();
  const int stages = matrix.pattern().nodes().size() / std::max(space_.size(), 1);
  const auto padded = [&](int field) { return field == space_.dimension ? 3 : field; };
  std::vector<double*> blocks(at(nodes, nodes));
  for (const Piece& piece : pieces_) {
    const auto row_of = [&](int local) { return space_.node(piece.facet.cell, local) * stages + stage; };
    for (int k = 0; k < nodes * nodes; ++k)
      blocks[k] = matrix.block(matrix.pattern().slot(row_of(k % nodes), row_of(k / nodes)));
    for (Index p = piece.first_point; p < piece.first_point + piece.points; ++p) {
      const SurfacePoint& point = points_[p];
      const FieldPoint<double, 3> flow = flow_at(model, state, point);
      for (int k = 0; k < nodes * mixed_width(space_); ++k) {
        const int column = k / mixed_width(space_);
        const int field = k % mixed_width(space_);
        const Shape trial = shape_of(model, point, column);
        auto change = variation(padded(field), padded(field) == 3 ? trial.pressure : trial.velocity,
                                point.gradient[column], 0.0, 0.0);
        if (!space_.turns.empty()) {
          change.vector = space_.turn(point.cell, column) * change.vector;
          change.gradient = space_.turn(point.cell, column) * change.gradient;
        }
        const Vec<double, 4> slope =
            scale * slope_of(form_at(*piece.boundary, model, with_slope(flow, change), point, data.points[p],
                                     stresses != nullptr ? (*stresses)[p].share : 1));
        for (int row = 0; row < nodes; ++row) {
          const Shape test = shape_of(model, point, row);
          double* entries = blocks[at(column, nodes) + row] + at(field, mixed_width(space_));
          const Point momentum = space_.to_node(point.cell, row, head<3>(slope));
          for (int i = 0; i < space_.dimension; ++i) entries[i] += test.velocity * momentum[i];
          entries[space_.dimension] += test.pressure * slope[3];
        }
      }
    }
  }
}

}  // namespace tetflow
