#include "tetflow/transport/limiter_terms.hpp"

#include "tetflow/fem/sample_points.hpp"
#include "tetflow/mesh/geometry.hpp"

namespace tetflow {
namespace {

double mean_speed(const Space& space, const TransportModel& model, Index batch, int lane) {
  if (batch >= model.fluid_batches) return 0;
  const int samples = sample_count(space);
  const Pack* entries = model.carrier + at(batch, samples * space.dimension);
  double sum = 0;
  for (int k = 0; k < samples * space.dimension; ++k) sum += entries[k][lane] * entries[k][lane];
  return std::sqrt(sum / samples);
}

}  // namespace

LimiterTerms::LimiterTerms(const TransportedField& field, const TransportModel& model, const Limiter& limiter)
    : field_(field), values_(model.values), limiter_(limiter) {
  if (limiter.width == 0) return;
  const Space& space = field.space;
  std::vector<int> is_out(space.size());
  for (Index node = 0; node < space.size(); ++node) is_out[node] = limiter.excess(values_[node]) > 0 ? 1 : 0;
  if (std::ranges::count(is_out, 1) == 0) return;
  const int nodes = space.mesh.nodes_per_cell();
  for (const Index batch : space.batches_at(is_out)) {
    for (int lane = 0; lane < space.batches.sizes[batch]; ++lane) {
      Cell cell{batch, lane, 0};
      int out = 0;
      double spacing = 0;
      for (int local = 0; local < nodes; ++local) {
        out += is_out[node_of(cell, local)];
        spacing += field.measures.spacings[node_of(cell, local)] / nodes;
      }
      if (out == 0) continue;
      const Material& material = field.material_of(batch);
      const double frequency = material.capacity * model.inverse_step +
                               (mean_speed(space, model, batch, lane) + material.diffusivity / spacing) / spacing;
      const double volume = straight_volume(
          space.mesh.points, space.mesh.cell(space.batches.cells[at(batch, lanes) + lane]), space.dimension);
      cell.conductance = volume * frequency / (nodes * nodes);
      cells_.push_back(cell);
    }
  }
}

Index LimiterTerms::node_of(const Cell& cell, int local) const {
  const Space& space = field_.space;
  return space.batches.nodes[at(at(cell.batch, space.mesh.nodes_per_cell()) + local, lanes) + cell.lane];
}

template <class F>
void LimiterTerms::for_each_pair(const F& visit) const {
  const int nodes = field_.space.mesh.nodes_per_cell();
  for (const Cell& cell : cells_) {
    Vec<Dual<double>, simplex::most_nodes> values;
    Vec<Dual<double>, simplex::most_nodes> strengths;
    Vec<bool, simplex::most_nodes> is_free;
    for (int a = 0; a < nodes; ++a) {
      values[a] = {values_[node_of(cell, a)], 1};
      strengths[a] = limiter_.strength(values[a]);
      is_free[a] = !field_.boundaries.is_held(node_of(cell, a));
    }
    // A node opens only the exchanges that bring it back. That makes them monotone, which Newton's method needs.
    const auto opening = [&](int own, int other) {
      const bool helps = (values[own].value > limiter_.upper) == (values[own].value > values[other].value);
      return helps ? strengths[own] : Dual<double>{};
    };
    for (int a = 0; a < nodes; ++a) {
      for (int b = 0; b < nodes && is_free[a]; ++b) {
        if (a == b || !is_free[b] || strengths[a].value + strengths[b].value == 0) continue;
        visit(cell, a, b, cell.conductance * ((opening(a, b) + opening(b, a).value) * (values[a] - values[b].value)));
      }
    }
  }
}

void LimiterTerms::add_residual(std::span<double> rows) const {
  for_each_pair(
      [&](const Cell& cell, int a, int /*b*/, const Dual<double>& flow) { rows[node_of(cell, a)] += flow.value; });
}

void LimiterTerms::add_jacobian(double scale, const std::vector<Index>& slots, BlockMatrix& matrix) const {
  const int nodes = field_.space.mesh.nodes_per_cell();
  for_each_pair([&](const Cell& cell, int a, int b, const Dual<double>& flow) {
    const Index* column = &slots[at(at(cell.batch, nodes) + a, nodes * lanes) + cell.lane];
    *matrix.block(column[at(a, lanes)]) += scale * flow.slope;
    *matrix.block(column[at(b, lanes)]) -= scale * flow.slope;
  });
}

}  // namespace tetflow
