#include "tetflow/flow/volume_means.hpp"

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
        const Vec<Pack, D + 1> rates = cells.map(q).barycentric_gradient * flow.vector;
        cfl_rate =
            larger(cfl_rate, sum_over<D + 1>([&](int i) TETFLOW_INLINE_LAMBDA { return larger(rates[i], Pack{}); }));
      });
  VolumeMeans sums{sum_of_lanes(energy) / 2, sum_of_lanes(enstrophy) / 2, 0};
  for (int lane = 0; lane < lanes; ++lane) sums.cfl_rate = std::max(sums.cfl_rate, E::order * cfl_rate[lane]);
  return sums;
}

}  // namespace

void add_volume_means(const FlowDomain& domain, const State& state, VolumeMeans& means, mpi::Reductions& together) {
  means = dispatch(domain.space, [&]<int D, int K>() { return integrate<Element<D, K>>(domain.space, state); });
  for (double* mean : {&means.kinetic_energy, &means.enstrophy}) together.sum(*mean /= domain.measures.volume);
  together.max(means.cfl_rate);
}

VolumeMeans volume_means(const FlowDomain& domain, const State& state) {
  VolumeMeans means;
  mpi::Reductions together;
  add_volume_means(domain, state, means, together);
  together.run();
  return means;
}

}  // namespace tetflow
