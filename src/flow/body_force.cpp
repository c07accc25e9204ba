#include "tetflow/flow/body_force.hpp"

#include "tetflow/mesh/geometry.hpp"

namespace tetflow {

void BodyForce::give_to(CellModel& model, double time, const Potential& potential) {
  if (!force_->varies_in_space()) {
    model.uniform_force = (*force_)(Point{}, time) - potential.slope;
    largest_ = norm(model.uniform_force);
    return;
  }
  if (!sampled_at_ || (force_->varies_in_time() && *sampled_at_ != time)) sample(time, potential);
  model.force = samples_.data();
}

void BodyForce::sample(double time, const Potential& potential) {
  const Mesh& mesh = space_->mesh;
  const Quadrature rule = cell_quadrature(mesh.dimension, mesh.order);
  const std::vector<Index>& cells = space_->batches.cells;
  samples_.resize(at(space_->batches.size(), rule.size * mesh.dimension));
  largest_ = 0;
  for (int q = 0; q < rule.size; ++q) {
    const auto shapes = make_vec<simplex::most_nodes>([&](int node) {
      return node < mesh.nodes_per_cell() ? simplex::shape(mesh.dimension, mesh.order, node, rule.samples[q].position)
                                          : 0;
    });
    for (Index i = 0; i < count(cells); ++i) {
      Point position{};
      for (int node = 0; node < mesh.nodes_per_cell(); ++node) position += shapes[node] * mesh.point(cells[i], node);
      const Point value = (*force_)(position, time) - potential.gradient(position);
      largest_ = std::max(largest_, norm(value));
      Pack* sample = &samples_[at(i / lanes, rule.size * mesh.dimension) + at(q, mesh.dimension)];
      for (int axis = 0; axis < mesh.dimension; ++axis) sample[axis][i % lanes] = value[axis];
    }
  }
  sampled_at_ = time;
}

}  // namespace tetflow
