// The kernels that a solve spends its time in, on one rank, for linear (/1) and quadratic (/2) tetrahedra.
#include <benchmark/benchmark.h>

#include <ctime>

#include "duct.hpp"
#include "tetflow/linalg/block_ilu.hpp"
#include "tetflow/simulation/problem.hpp"

namespace tetflow {
namespace {

Case swirling_duct(int order) {
  return parse_case(
      duct, "duct.toml",
      {fmt::format("discretization.elements=P{0}-P{0}", order),
       fmt::format("mesh.box.cells=[{0}, {1}, {1}]", 56 / order, 28 / order), "fluid.viscosity=1e-3",
       "time={ step = 0.01, end = 1 }", "initial.pressure=cos(x) * y",
       "initial.velocity=['1 + sin(3 * y) * cos(2 * z)', '0.3 * sin(2 * x + z)', '0.3 * cos(x + 3 * y)']"});
}

double processor_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

/// The equations of a first time step. Both orders have the same nodes, and 191,748 unknowns.
struct Flow {
  explicit Flow(int order) : problem(swirling_duct(order)) {
    problem.solver.pose_present();
    matrices.assemble_jacobian();
    petsc::check(VecSetRandom(in, nullptr));
  }

  Problem problem;
  FlowSystem& system = problem.solver.system;
  FlowMatrices& matrices = problem.solver.equation.jacobian().matrices();
  petsc::Vector in = petsc::make_vector(system.unknowns(), mixed_width(system.space));
  petsc::Vector out = petsc::make_vector(system.unknowns(), mixed_width(system.space));
};

template <class F>
double seconds_of(const F& work) {
  const double start = processor_seconds();
  work();
  return processor_seconds() - start;
}

/// Times `work`, and also gives its cost in products with the Jacobian, which varies less between machines. The two
/// take turns, so that both meet the same machine, and each is timed on its second run, when the caches are its own.
template <class F>
void measure_cost(benchmark::State& state, Flow& flow, const F& work) {
  const auto product = [&] { flow.matrices.multiply(flow.in, flow.out); };
  double total = 0;
  double products = 0;
  for ([[maybe_unused]] auto iteration : state) {
    product();
    products += seconds_of(product);
    work();
    const double taken = seconds_of(work);
    state.SetIterationTime(taken);
    total += taken;
  }
  const double seconds = total / static_cast<double>(state.iterations());
  state.counters["products"] = total / products;
  state.counters["ns_per_cell"] = 1e9 * seconds / flow.problem.mesh.cell_count();
  state.counters["unknowns"] = static_cast<double>(flow.system.unknowns());
}

/// The least that a pass over the matrix moves: each block and its column, and two vectors.
void count_bytes(benchmark::State& state, const Flow& flow, std::size_t block_bytes) {
  const std::size_t blocks = flow.matrices.pattern.owned_blocks();
  const std::size_t bytes = blocks * (block_bytes + sizeof(Index)) + 2 * flow.system.unknowns() * sizeof(double);
  state.SetBytesProcessed(state.iterations() * static_cast<std::int64_t>(bytes));
}

int order_of(const benchmark::State& state) { return static_cast<int>(state.range(0)); }

void residual(benchmark::State& state) {
  Flow flow(order_of(state));
  measure_cost(state, flow, [&] { flow.system.residual(petsc::Writing(flow.out)); });
}

void jacobian(benchmark::State& state) {
  Flow flow(order_of(state));
  measure_cost(state, flow, [&] { flow.matrices.assemble_jacobian(); });
}

void product(benchmark::State& state) {
  Flow flow(order_of(state));
  measure_cost(state, flow, [&] { flow.matrices.multiply(flow.in, flow.out); });
  count_bytes(state, flow, sizeof(single::Block));
}

void single_product(benchmark::State& state) {
  Flow flow(order_of(state));
  SingleMatrix matrix(flow.matrices.jacobian);
  matrix.refresh();
  measure_cost(state, flow, [&] { petsc::check(MatMult(matrix, flow.in, flow.out)); });
  count_bytes(state, flow, sizeof(single::Block));
}

void ilu_factor(benchmark::State& state) {
  Flow flow(order_of(state));
  SingleMatrix matrix(flow.matrices.jacobian);
  matrix.refresh();
  BlockIlu ilu(matrix, {scalar_component(flow.system.space), LineNumbers(flow.system.space.owned(), no_line)},
               {.is_rough = true});
  measure_cost(state, flow, [&] { ilu.set_up(); });
}

void ilu_solve(benchmark::State& state) {
  Flow flow(order_of(state));
  SingleMatrix matrix(flow.matrices.jacobian);
  matrix.refresh();
  BlockIlu ilu(matrix, {scalar_component(flow.system.space), LineNumbers(flow.system.space.owned(), no_line)},
               {.is_rough = true});
  ilu.set_up();
  measure_cost(state, flow, [&] { ilu.apply(flow.in, flow.out); });
  count_bytes(state, flow, sizeof(single::ShortBlock));
}

/// Sums an array of this many megabytes: the speed at which one core can read at all.
void read_bandwidth(benchmark::State& state) {
  const std::vector<Vec<Pack, 4>> data((state.range(0) << 20) / sizeof(Vec<Pack, 4>));
  for ([[maybe_unused]] auto iteration : state) {
    Vec<Pack, 4> sums{};
    for (const Vec<Pack, 4>& packs : data) sums += packs;
    double total = sum_of_lanes(sums[0] + sums[1] + sums[2] + sums[3]);
    benchmark::DoNotOptimize(total);
  }
  state.SetBytesProcessed(state.iterations() * (state.range(0) << 20));
}

/// Independent fused multiply-adds in registers: the most arithmetic that one core can do.
void arithmetic_peak(benchmark::State& state) {
  constexpr int chains = 12;
  constexpr std::int64_t rounds = 10'000'000;
  Pack factor = Pack{} + 0.5;
  benchmark::DoNotOptimize(factor);
  for ([[maybe_unused]] auto iteration : state) {
    auto sums = make_vec<chains>([&](int i) { return factor + i; });
    for (std::int64_t round = 0; round < rounds; ++round)
      sums = make_vec<chains>([&](int i) TETFLOW_INLINE_LAMBDA { return sums[i] * factor + factor; });
    double total = sum_of_lanes(sum_over<chains>([&](int i) { return sums[i]; }));
    benchmark::DoNotOptimize(total);
  }
  state.counters["flops"] = {2.0 * lanes * chains * rounds, benchmark::Counter::kIsIterationInvariantRate};
}

// A fixed number of iterations spares the trial runs, each of which would build the mesh again.
constexpr auto for_both_orders = [](auto* kernel) {
  kernel->Arg(1)->Arg(2)->Iterations(20)->UseManualTime()->Unit(benchmark::kMillisecond);
};

BENCHMARK(residual)->Apply(for_both_orders);
BENCHMARK(jacobian)->Apply(for_both_orders);
BENCHMARK(product)->Apply(for_both_orders);
BENCHMARK(single_product)->Apply(for_both_orders);
BENCHMARK(ilu_factor)->Apply(for_both_orders);
BENCHMARK(ilu_solve)->Apply(for_both_orders);
BENCHMARK(arithmetic_peak)->Arg(0)->Iterations(10)->Unit(benchmark::kMillisecond);
BENCHMARK(read_bandwidth)->Arg(64)->Arg(512)->Iterations(20)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace tetflow
