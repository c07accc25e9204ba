#include "tetflow/post/integrals.hpp"

namespace tetflow {
namespace {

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
void for_each_sample(const FlowDomain& domain, const State& state, const F& visit) {
  const Space& space = domain.space;
  const Quadrature rule = quadrature(space.dimension, 5);
  for (Index cell = 0; cell < space.mesh.cell_count(); ++cell) {
    const int part = domain.pressure_level.closed_part(space.node(cell, 0)) + 1;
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

void add_errors(const FlowDomain& domain, const State& state, double time, const ExactSettings& exact, Row& row) {
  if (!exact.velocity && !exact.pressure) return;
  // The computed pressure has a mean of zero in each closed part, so only the exact one's must be found first.
  std::vector<Moments> levels(domain.pressure_level.part_count() + 1);
  if (exact.pressure && domain.pressure_level.any_closed()) {
    for_each_sample(domain, state, [&](double weight, const Point& position, const auto& /*flow*/, int part) {
      if (part > 0) levels[part].add(weight, (*exact.pressure)(position, time));
    });
    for (Moments& level : levels) level = mpi::sum_entries(level);
  }
  Vec<double, 4> squares{};
  for_each_sample(
      domain, state, [&](double weight, const Point& position, const FieldPoint<double, 3>& flow, int part) {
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
