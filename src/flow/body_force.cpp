#include "tetflow/flow/body_force.hpp"

#include "tetflow/mesh/geometry.hpp"

namespace tetflow {

void BodyForce::give_to(CellModel& model, double time, const Potential& potential,
                        std::span<const double> pressure_drops) {
  const FluidSettings& fluid = domain_->settings.fluid;
  const std::vector<PeriodicDrive>& drives = domain_->drives;
  const auto force_at = [&](const Point& position) {
    Point force = fluid.gravity(position, time) - potential.gradient(position);
    for (Index i = 0; i < count(drives); ++i)
      force += (pressure_drops[i] / fluid.density) * drives[i].gradient(position);
    return force;
  };
  if (!fluid.gravity.varies_in_space() && std::ranges::all_of(drives, &PeriodicDrive::is_uniform)) {
    model.uniform_force = force_at(Point{});
    largest_ = norm(model.uniform_force);
    return;
  }
  if (!sampled_at_ || !drives.empty() || (fluid.gravity.varies_in_time() && *sampled_at_ != time)) sample(force_at);
  sampled_at_ = time;
  model.force = samples_.data();
}

void BodyForce::sample(const std::function<Point(const Point&)>& force_at) {
  const Batches& batches = domain_->space.batches;
  const Mesh& mesh = domain_->space.mesh;
  const Quadrature rule = cell_quadrature(mesh.dimension, mesh.order);
  const std::vector<Index>& cells = batches.cells;
  samples_.resize(at(batches.size(), rule.size * mesh.dimension));
  largest_ = 0;
  for (int q = 0; q < rule.size; ++q) {
    const auto shapes = make_vec<simplex::most_nodes>([&](int node) {
      return node < mesh.nodes_per_cell() ? simplex::shape(mesh.dimension, mesh.order, node, rule.samples[q].position)
                                          : 0;
    });
    for (Index i = 0; i < count(cells); ++i) {
      Point position{};
      for (int node = 0; node < mesh.nodes_per_cell(); ++node) position += shapes[node] * mesh.point(cells[i], node);
      const Point value = force_at(position);
      largest_ = std::max(largest_, norm(value));
      Pack* sample = &samples_[at(i / lanes, rule.size * mesh.dimension) + at(q, mesh.dimension)];
      for (int axis = 0; axis < mesh.dimension; ++axis) sample[axis][i % lanes] = value[axis];
    }
  }
}

}  // namespace tetflow
