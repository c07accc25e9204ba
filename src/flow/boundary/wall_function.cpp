#include "tetflow/flow/boundary/wall_function.hpp"

#include "tetflow/physics/wall_law.hpp"

namespace tetflow {
namespace {

double factor_at(double reynolds_squared) { return stress_factor(reynolds_squared).value; }

Dual<double> factor_at(const Dual<double>& reynolds_squared) {
  const Dual<double> law = stress_factor(reynolds_squared.value);
  return {law.value, law.slope * reynolds_squared.slope};
}

/// The wall's stress per density. Where the first cells cannot pass all of it on, as in a duct's corner, it would drive
/// the fluid at the wall backwards. So it fades where that fluid slips far less than in a developed layer.
template <class T>
Vec<T, 3> wall_stress(const Vec<T, 3>& velocity, const Vec<T, 3>& slip, double height, double viscosity) {
  // As shares of the velocity. A developed layer slips by about a half, but not at all within the viscous sublayer.
  // There the slip wavers about zero, and a steep fading would upset Newton's method.
  constexpr double most_onset = 0.25;
  constexpr double width_in_sublayer = 0.5;
  const T square = dot(velocity, velocity);
  const T factor = factor_at(squared(height / viscosity) * square);
  const T turbulent = squared(1.0 - 1.0 / factor);
  const T share = over_positive(dot(slip, velocity), square + dot(slip, slip));
  const T width = most_onset * turbulent + width_in_sublayer * (1.0 - turbulent);
  const T fading = squared(smaller(share - most_onset * turbulent, T{}) * (1.0 / width));
  return ((viscosity / height) * factor * (1.0 - fading)) * velocity;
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
      const Point force = sample.area * wall_stress(velocity, slip, sample.matching.height, viscosity);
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
  struct Slopes {
    Matrix<double, 3> by_velocity, by_slip;
  };
  std::vector<Slopes> slopes;
  for (const Piece& piece : pieces_) {
    slopes.clear();
    for_each_sample(piece, flow, [&](const Sample& sample, const Point& velocity, double viscosity, const Point& slip) {
      const Matrix<double, 3> tangential = isotropic<3>(1.0) - outer(sample.normal, sample.normal);
      const auto slope = [&](const Point& of_velocity, const Point& of_slip) {
        return (scale * sample.area) *
               slope_of(wall_stress(with_slope(velocity, of_velocity), with_slope(slip, of_slip),
                                    sample.matching.height, viscosity));
      };
      slopes.push_back({transpose(make_vec<3>([&](int j) { return slope(tangential[j], {}); })),
                        transpose(make_vec<3>([&](int j) { return slope({}, along<3>(j, 1.0)); }))});
    });
    for (int pair = 0; pair < nodes * nodes; ++pair) {
      const int row = pair / nodes;
      const int column = pair % nodes;
      if (piece.samples[0].shape[row] == 0) continue;
      Matrix<double, 3> sum{};
      for (Index q = 0; q < count(slopes); ++q) {
        const Sample& sample = piece.samples[q];
        sum += sample.shape[row] *
               (sample.matching.shape[column] * slopes[q].by_velocity + sample.shape[column] * slopes[q].by_slip);
      }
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
