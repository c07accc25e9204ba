#include "tetflow/post/sampler.hpp"

#include <limits>

namespace tetflow {

Sampler::Sampler(const FlowDomain& domain, const std::vector<Point>& points)
    : domain_(&domain),
      in_fluid_(Locator(domain.space.mesh).claim(points)),
      in_whole_(domain.embedding.is_whole() ? in_fluid_ : Locator(domain.embedding.whole.mesh).claim(points)) {}

std::vector<double> Sampler::local_sample(const State& state) const {
  const Space& fluid = domain_->space;
  std::vector<double> values(at(count(in_whole_), width()));
  for (Index i = 0; i < count(in_whole_); ++i) {
    const std::span<double> own = std::span(values).subspan(at(i, width()), width());
    if (!in_whole_[i].found) std::ranges::fill(own, std::numeric_limits<double>::quiet_NaN());
    if (const std::optional<Location>& here = in_fluid_[i].mine) {
      const FieldPoint<double, 3> flow =
          field_at(fluid, state, here->cell, CellPoint(fluid.mesh, here->cell, here->position));
      std::ranges::copy(append(flow.vector, flow.scalar).entries, own.begin());
    }
    for (int number = 0; number < domain_->transported.size(); ++number) {
      const TransportedField& field = domain_->transported[number];
      const std::optional<Location>& here = (field.embedding.is_whole() ? in_fluid_ : in_whole_)[i].mine;
      for (int local = 0; here && local < fluid.mesh.nodes_per_cell(); ++local) {
        own[4 + number] += simplex::shape(fluid.dimension, fluid.mesh.order, local, here->position) *
                           field.in(state)[field.space.node(here->cell, local)];
      }
    }
  }
  return values;
}

Goal Sampler::goal(Index point, int value) const {
  const Embedding& embedding = domain_->embedding;
  const bool is_of_fluid = value < 4 || domain_->transported[value - 4].embedding.is_whole();
  const std::optional<Location>& here = (is_of_fluid ? in_fluid_ : in_whole_)[point].mine;
  if (!here) return {[](const SteadyPoint& /*flow*/) { return std::vector<Term>(); }};
  const Index node =
      is_of_fluid ? embedding.node_in_whole(embedding.part.node(here->cell, 0)) : embedding.whole.node(here->cell, 0);
  return {[=, this](const SteadyPoint& flow) {
    return std::vector<Term>{{node, local_sample(flow.state())[at(point, width()) + value]}};
  }};
}

double Sampler::local_value(Index point, std::span<const double> values, int width, int component) const {
  const Space& fluid = domain_->space;
  const std::optional<Location>& here = in_fluid_[point].mine;
  double sum = 0;
  for (int local = 0; here && local < fluid.mesh.nodes_per_cell(); ++local) {
    sum += simplex::shape(fluid.dimension, fluid.mesh.order, local, here->position) *
           values[at(fluid.node(here->cell, local), width) + component];
  }
  return sum;
}

}  // namespace tetflow
