#include "tetflow/post/integrals.hpp"

namespace tetflow {
namespace {

template <class E>
VolumeMeans integrate(const Space& space, const State& state) {
  constexpr int D = E::dimension;
  Pack energy{};
  Pack enstrophy{};
  Pack cfl_rate{};
  for_each_point<E>(
      space, state.data(),
      [&](Index /*batch*/, int q, const CellBatch<E>& cells, const FieldPoint<Pack, D>& flow) TETFLOW_INLINE_LAMBDA {
        const Vec<Pack, 3> curl = vorticity(flow.gradient);
        energy += cells.weight(q) * dot(flow.vector, flow.vector);
        enstrophy += cells.weight(q) * dot(curl, curl);
        // The barycentric coordinates that rise along the flow add up to one over the cell's length in that direction.
        const Vec<Pack, D + 1> rates = cells.map().barycentric_gradient * flow.vector;
        cfl_rate =
            larger(cfl_rate, sum_over<D + 1>([&](int i) TETFLOW_INLINE_LAMBDA { return larger(rates[i], Pack{}); }));
      });
  VolumeMeans sums{sum_of_lanes(energy) / 2, sum_of_lanes(enstrophy) / 2, 0};
  for (int lane = 0; lane < lanes; ++lane) sums.cfl_rate = std::max(sums.cfl_rate, E::order * cfl_rate[lane]);
  return sums;
}

/// Integrals of a field and of its square.
struct Moments {
  double volume = 0, sum = 0, square = 0;

  void add(double weight, double value) {
    *this = {volume + weight, sum + weight * value, square + weight * value * value};
  }
  [[nodiscard]] double mean() const { return volume > 0 ? sum / volume : 0; }
};

/// Calls `visit(weight, position, flow, part)` at each point of a rule of degree 5. `part` is 0 in the open parts of
/// the domain, and above in the closed ones.
template <class F>
void for_each_sample(const FlowSystem& system, const State& state, const F& visit) {
  const Space& space = system.space;
  const Quadrature rule = quadrature(space.dimension, 5);
  for (Index cell = 0; cell < space.mesh.cell_count(); ++cell) {
    const int part = system.pressure_level.closed_part(space.node(cell, 0)) + 1;
    for (const auto& [position, weight] : rule) {
      const CellPoint point(space.mesh, cell, position);
      visit(weight * point.volume, point.position, field_at(space, state, cell, point), part);
    }
  }
}

double relative(double error_squared, double size_squared) {
  return std::sqrt(size_squared > 0 ? error_squared / size_squared : error_squared);
}

}  // namespace

VolumeMeans volume_means(const FlowSystem& system, const State& state) {
  const VolumeMeans sums =
      dispatch(system.space, [&]<int D, int K>() { return integrate<Element<D, K>>(system.space, state); });
  return {mpi::sum(sums.kinetic_energy) / system.measures.volume, mpi::sum(sums.enstrophy) / system.measures.volume,
          mpi::max(sums.cfl_rate)};
}

void add_errors(const FlowSystem& system, const State& state, double time, const ExactSettings& exact, Row& row) {
  if (!exact.velocity && !exact.pressure) return;
  // The computed pressure has a mean of zero in each closed part, so only the exact one's must be found first.
  std::vector<Moments> levels(system.pressure_level.part_count() + 1);
  if (exact.pressure && system.pressure_level.any_closed()) {
    for_each_sample(system, state, [&](double weight, const Point& position, const auto& /*flow*/, int part) {
      if (part > 0) levels[part].add(weight, (*exact.pressure)(position, time));
    });
    for (Moments& level : levels) level = mpi::sum_entries(level);
  }
  Vec<double, 4> squares{};
  for_each_sample(
      system, state, [&](double weight, const Point& position, const FieldPoint<double, 3>& flow, int part) {
        const Point velocity = exact.velocity ? (*exact.velocity)(position, time) : Point{};
        const double pressure = exact.pressure ? (*exact.pressure)(position, time) - levels[part].mean() : 0;
        squares += weight * Vec<double, 4>{dot(flow.vector - velocity, flow.vector - velocity), dot(velocity, velocity),
                                           std::pow(flow.scalar - pressure, 2), pressure * pressure};
      });
  squares = mpi::sum_entries(squares);
  // A constant exact pressure leaves only rounding when its mean is removed.
  double removed = 0;
  for (const Moments& level : levels) removed += level.square;
  if (exact.velocity) row.emplace_back("error.velocity", relative(squares[0], squares[1]));
  if (exact.pressure)
    row.emplace_back("error.pressure", relative(squares[2], squares[3] > 1e-24 * removed ? squares[3] : 0));
}

}  // namespace tetflow
