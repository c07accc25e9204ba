#include "tetflow/flow/body_force.hpp"

#include "tetflow/fem/sample_points.hpp"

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
  const Space& space = domain_->space;
  const auto noting_largest = [&](const Point& position) {
    const Point force = force_at(position);
    largest_ = std::max(largest_, norm(force));
    return force;
  };
  largest_ = 0;
  samples_.clear();
  samples_.reserve(at(space.batches.size(), sample_count(space) * space.dimension));
  for (Index batch = 0; batch < space.batches.size(); ++batch)
    append_samples(space, batch, space.dimension, noting_largest, samples_);
}

}  // namespace tetflow
