#include "tetflow/flow/boundary/wall_function.hpp"

#include "tetflow/physics/wall_law.hpp"

namespace tetflow {
namespace {

/// The wall's stress per density over the velocity, and the slope of that by the velocity's square.
Dual<double> friction(const Point& velocity, double height, double viscosity) {
  const double per_speed = squared(height / viscosity);
  const Dual<double> factor = stress_factor(per_speed * dot(velocity, velocity));
  return (viscosity / height) * Dual<double>{factor.value, factor.slope * per_speed};
}

}  // namespace

WallFunction::WallFunction(const Space& space, const Boundaries& boundaries) : space_(space), boundaries_(boundaries) {
  for (const auto& [settings, surface] : boundaries.all()) {
    if (!settings.wall_function) continue;
    for (const Facet& facet : surface.facets) {
      Piece& piece = pieces_.emplace_back(Piece{&settings, facet.cell});
      for (const SurfacePoint& point : surface_points(space.mesh, facet))
        piece.samples.push_back({point.position, point.normal, point.area, point.shape, {space.mesh, point}});
    }
  }
}

template <class F>
void WallFunction::for_each_sample(const Piece& piece, const WallFlow& flow, const F& visit) const {
  const int nodes = space_.mesh.nodes_per_cell();
  Vec<Vec<double, 4>, simplex::most_nodes> values;
  for (int local = 0; local < nodes; ++local) {
    const Index node = space_.node(piece.cell, local);
    values[local] = append(space_.to_cell(piece.cell, local, vector_at(flow.state, node, space_.dimension)),
                           flow.log_factors.empty() ? 0 : scalar_at(flow.log_factors, node, space_.dimension));
  }
  for (const Sample& sample : piece.samples) {
    Vec<double, 4> sum{};
    Vec<double, 4> on_wall{};
    for (int local = 0; local < nodes; ++local) {
      sum += sample.matching.shape[local] * values[local];
      on_wall += sample.shape[local] * values[local];
    }
    const Point of_wall = boundaries_.wall_velocity(*piece.wall, piece.cell, sample.position, flow.time);
    const Point relative = head<3>(sum) - of_wall;
    visit(sample, relative - dot(relative, sample.normal) * sample.normal,
          flow.log_factors.empty() ? flow.viscosity : flow.viscosity * std::exp(sum[3]), head<3>(on_wall) - of_wall);
  }
}

double WallFunction::add_residual(const WallFlow& flow, std::span<double> residual) const {
  double dissipation = 0;
  const int nodes = space_.mesh.nodes_per_cell();
  for (const Piece& piece : pieces_) {
    Vec<Point, simplex::most_nodes> forces{};
    for_each_sample(piece, flow, [&](const Sample& sample, const Point& velocity, double viscosity, const Point& slip) {
      const Point force = (sample.area * friction(velocity, sample.matching.height, viscosity).value) * velocity;
      for (int local = 0; local < nodes; ++local) forces[local] += sample.shape[local] * force;
      dissipation += dot(force, slip);
    });
    for (int local = 0; local < nodes; ++local)
      add_vector_at(residual, space_.node(piece.cell, local), space_.dimension,
                    space_.to_node(piece.cell, local, forces[local]));
  }
  return dissipation;
}

void WallFunction::add_jacobian(const WallFlow& flow, double scale, int stage, BlockMatrix& matrix) const {
  const int stages = matrix.pattern().nodes().size() / std::max(space_.size(), 1);
  const int nodes = space_.mesh.nodes_per_cell();
  std::vector<Matrix<double, 3>> slopes;
  for (const Piece& piece : pieces_) {
    slopes.clear();
    for_each_sample(piece, flow,
                    [&](const Sample& sample, const Point& velocity, double viscosity, const Point& /*slip*/) {
                      const Dual<double> own = friction(velocity, sample.matching.height, viscosity);
                      slopes.push_back((scale * sample.area) *
                                       (own.value * (isotropic<3>(1.0) - outer(sample.normal, sample.normal)) +
                                        (2 * own.slope) * outer(velocity, velocity)));
                    });
    for (int pair = 0; pair < nodes * nodes; ++pair) {
      const int row = pair / nodes;
      const int column = pair % nodes;
      if (piece.samples[0].shape[row] == 0) continue;
      Matrix<double, 3> sum{};
      for (Index q = 0; q < count(slopes); ++q)
        sum += (piece.samples[q].shape[row] * piece.samples[q].matching.shape[column]) * slopes[q];
      if (!space_.turns.empty())
        sum = transpose(space_.turn(piece.cell, row)) * (sum * space_.turn(piece.cell, column));
      BlockMatrix::Columns block{};
      for (int j = 0; j < space_.dimension; ++j)
        std::copy_n(transpose(sum)[j].entries, space_.dimension, block[j].entries);
      matrix.add(matrix.pattern().slot(space_.node(piece.cell, row) * stages + stage,
                                       space_.node(piece.cell, column) * stages + stage),
                 block);
    }
  }
}

std::vector<WallLayer> WallFunction::layers(const std::string& boundary, const WallFlow& flow) const {
  std::vector<WallLayer> all;
  for (const Piece& piece : pieces_) {
    if (piece.wall->name != boundary) continue;
    for_each_sample(piece, flow,
                    [&](const Sample& sample, const Point& velocity, double viscosity, const Point& /*slip*/) {
                      all.push_back({friction_velocity(norm(velocity), sample.matching.height, viscosity), viscosity});
                    });
  }
  return all;
}

}  // namespace tetflow
