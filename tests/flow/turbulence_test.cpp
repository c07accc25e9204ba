#include "support.hpp"
#include "tetflow/fem/cell_pattern.hpp"
#include "tetflow/fem/constraints.hpp"
#include "tetflow/flow/turbulence/turbulence_kernel.hpp"
#include "tetflow/linalg/preconditioner.hpp"

// Manufactured solutions. The sources come from the models as NASA's Turbulence Modeling Resource states them, in k and
// ω themselves, by finite differences.
namespace tetflow {
namespace {

using Function = std::function<double(const Point&)>;

Point gradient(const Function& f, const Point& p) {
  constexpr double h = 1e-4;
  return make_vec<3>([&](int i) { return (f(p + along<3>(i, h)) - f(p - along<3>(i, h))) / (2 * h); });
}

Point velocity(const Point& p) { return {1 + p[1] + p[1] * p[1] / 2, 0.3 * std::sin(2 * p[0]), 0}; }
double distance(const Point& p) { return 0.3 + p[1] / 2 + p[0] * p[0] / 8; }
double wave(int dimension, const Point& p) {
  return std::sin(2 * p[0] + 1) * std::cos(3 * p[1] + (dimension - 2) * p[2]);
}

/// u·∇f − ∇·(diffusivity ∇f)
double transport(const Function& f, const Function& diffusivity, const Point& p) {
  return dot(velocity(p), gradient(f, p)) - sum_over<3>([&](int i) {
           return gradient([&](const Point& q) { return diffusivity(q) * gradient(f, q)[i]; }, p)[i];
         });
}

struct Manufactured {
  TurbulenceModel model;
  double viscosity;
  std::vector<Function> variables, sources;
};

Manufactured spalart_allmaras(int dimension) {
  constexpr double nu = 0.01;
  const Function n = [=](const Point& p) { return 0.03 + 0.05 * wave(dimension, p); };
  const Function source = [=](const Point& p) {
    const double chi = n(p) / nu;
    const double d = distance(p);
    const double omega = std::abs(0.6 * std::cos(2 * p[0]) - 1 - p[1]);
    const double cw1 = 0.1355 / (0.41 * 0.41) + 1.622 * 1.5;
    const auto diffusivity = [&](const Point& q) {
      const double cube = std::pow(std::min(n(q) / nu, 0.0), 3);
      return 1.5 * (nu + n(q) * (16 + cube) / (16 - cube));
    };
    const double rest = transport(n, diffusivity, p) - 1.5 * 0.622 * dot(gradient(n, p), gradient(n, p));
    if (chi < 0) return rest - 0.1355 * (1 - 1.2) * omega * n(p) - cw1 * std::pow(n(p) / d, 2);
    const double fv1 = std::pow(chi, 3) / (std::pow(chi, 3) + std::pow(7.1, 3));
    const double bar = n(p) * (1 - chi / (1 + chi * fv1)) / std::pow(0.41 * d, 2);
    const double s = omega + (bar >= -0.7 * omega ? bar : omega * (0.49 * omega + 0.9 * bar) / (-0.5 * omega - bar));
    const double r = std::min(n(p) / (s * std::pow(0.41 * d, 2)), 10.0);
    const double g = r + 0.3 * (std::pow(r, 6) - r);
    const double fw = g * std::pow(65 / (std::pow(g, 6) + 64), 1.0 / 6);
    const double ft2 = 1.2 * std::exp(-0.5 * chi * chi);
    return rest - 0.1355 * (1 - ft2) * s * n(p) + (cw1 * fw - 0.1355 * ft2 / (0.41 * 0.41)) * std::pow(n(p) / d, 2);
  };
  return {TurbulenceModel::spalart_allmaras, nu, {n}, {source}};
}

Manufactured sst(int dimension) {
  constexpr double nu = 1e-3;
  const Function k = [=](const Point& p) { return 0.06 + 0.03 * wave(dimension, p); };
  const Function omega = [](const Point& p) { return 6 + 2 * std::cos(3 * p[0] - 2 * p[1]); };
  const auto shear = [](const Point& p) { return std::abs(0.6 * std::cos(2 * p[0]) + 1 + p[1]); };
  const auto cross = [=](const Point& p) { return 2 * 0.856 * dot(gradient(k, p), gradient(omega, p)) / omega(p); };
  const auto argument = [=](const Point& p, double factor) {
    return std::max(factor * std::sqrt(k(p)) / (0.09 * omega(p) * distance(p)),
                    500 * nu / (std::pow(distance(p), 2) * omega(p)));
  };
  const auto blend = [=](const Point& p, double inner, double outer) {
    const double limit = 4 * 0.856 * k(p) / (std::max(cross(p), 1e-10) * std::pow(distance(p), 2));
    return std::lerp(outer, inner, std::tanh(std::pow(std::min(argument(p, 1), limit), 4)));
  };
  const auto eddy = [=](const Point& p) {
    return 0.31 * k(p) / std::max(0.31 * omega(p), shear(p) * std::tanh(std::pow(argument(p, 2), 2)));
  };
  const auto production = [=](const Point& p) {
    return std::min(eddy(p) * std::pow(shear(p), 2), 0.9 * omega(p) * k(p));
  };
  const Function of_k = [=](const Point& p) {
    return transport(
               k, [&](const Point& q) { return nu + blend(q, 0.85, 1) * eddy(q); }, p) -
           production(p) + 0.09 * omega(p) * k(p);
  };
  const Function of_log_omega = [=](const Point& p) {
    return (transport(
                omega, [&](const Point& q) { return nu + blend(q, 0.5, 0.856) * eddy(q); }, p) -
            blend(p, 5.0 / 9, 0.44) * production(p) / eddy(p) + blend(p, 0.075, 0.0828) * std::pow(omega(p), 2) -
            blend(p, 0, 1) * cross(p)) /
           omega(p);
  };
  return {TurbulenceModel::sst, nu, {k, [=](const Point& p) { return std::log(omega(p)); }}, {of_k, of_log_omega}};
}

/// The root mean square of each variable's error at the nodes, with its values given on the boundary.
std::vector<double> errors(const Manufactured& exact, int dimension, int order, int cells) {
  const Mesh mesh = box_mesh(dimension, cells, order);
  const Space space(mesh);
  const int width = count(exact.variables);
  const auto nodal = [&](const Function& f) {
    std::vector<double> values(space.size());
    std::ranges::transform(space.positions, values.begin(), f);
    return values;
  };
  std::vector<double> flow;
  std::vector<Constraints::Node> held;
  for (Index node = 0; node < space.size(); ++node) {
    const Point& position = space.positions[node];
    std::ranges::copy(std::span(append(velocity(position), 0.0).entries, dimension + 1), std::back_inserter(flow));
    if (std::ranges::any_of(std::span(position.entries, dimension), [](double x) { return x * (1 - x) < 1e-12; }))
      held.push_back({node, {}});
  }
  const Constraints constraints(width, held);
  const std::vector<double> distances = nodal(distance);
  const std::vector<double> logarithms = nodal([](const Point& p) { return std::log(distance(p)); });
  const std::vector<Pack> no_wall_cells(space.batches.size(), Pack{} - 1);
  const TurbulenceSettings settings{exact.model};
  TurbulenceInput input{.settings = &settings,
                        .flow = flow.data(),
                        .viscosity = exact.viscosity,
                        .wall_distances = distances.data(),
                        .offset_distances = distances.data(),
                        .log_offset_distances = logarithms.data(),
                        .friction_velocities = no_wall_cells.data()};
  std::vector<std::vector<double>> values(width);
  std::vector<std::vector<double>> sinks(width);  // a given rate of change acts as one
  for (int i = 0; i < width; ++i) {
    input.values[i] = (values[i] = nodal(exact.variables[i])).data();
    input.rates[i] = (sinks[i] = nodal([&](const Point& p) { return -exact.sources[i](p); })).data();
  }

  const CellPattern pattern(space, 1);
  BlockMatrix matrix(pattern.blocks, width);
  matrix.clear();
  add_turbulence_jacobian(space, input, {1, 0}, pattern.slots(0, 0), matrix);
  constraints.apply(matrix, [](Index /*node*/, int /*field*/) { return 1.0; });
  matrix.finish();
  const std::unique_ptr<Preconditioner> factors = make_direct(matrix);
  factors->set_up();
  const petsc::Vector right = petsc::make_vector(at(space.owned(), width), width);
  const petsc::Vector step = petsc::make_vector(at(space.owned(), width), width);
  double change = 1;
  for (int iteration = 0; iteration < 100 && change > 1e-11; ++iteration) {
    std::vector<double> rows(at(space.size(), width));
    add_turbulence_residual(space, input, rows.data());
    space.layout().collect(rows.data(), width);
    constraints.project(rows);
    std::copy_n(rows.begin(), at(space.owned(), width), petsc::Writing(right).begin());
    petsc::check(PCApply(factors->pc(), right, step));
    petsc::check(VecNorm(step, NORM_INFINITY, &change));
    const petsc::Reading entries(step);
    for (Index row = 0; row < count(entries); ++row) values[row % width][row / width] -= entries[row];
    for (std::vector<double>& own : values) space.layout().update(own.data(), 1);
  }
  EXPECT_LT(change, 1e-11);

  std::vector<double> found;
  for (int i = 0; i < width; ++i) {
    double sum = 0;
    for (Index node = 0; node < space.owned(); ++node)
      sum += std::pow(values[i][node] - exact.variables[i](space.positions[node]), 2);
    found.push_back(std::sqrt(mpi::sum(sum) / static_cast<double>(space.layout().ranges().total())));
  }
  return found;
}

void expect_order(Manufactured (*make)(int dimension), int dimension, int order, int cells, double least) {
  const Manufactured exact = make(dimension);
  const std::vector<double> coarse = errors(exact, dimension, order, cells);
  const std::vector<double> fine = errors(exact, dimension, order, 2 * cells);
  for (Index i = 0; i < count(fine); ++i)
    EXPECT_GT(std::log2(coarse[i] / fine[i]), least)
        << "variable " << i << " on order " << order << " in " << dimension << "D: " << fine[i];
}

TEST(ParallelTurbulence, SpalartAllmarasConvergesToAManufacturedSolutionOfBothSigns) {
  expect_order(spalart_allmaras, 2, 1, 32, 1.8);
  expect_order(spalart_allmaras, 2, 2, 16, 2.7);
  expect_order(spalart_allmaras, 3, 1, 8, 1.7);
  expect_order(spalart_allmaras, 3, 2, 5, 2.3);
}

// The limiters' kinks and the rounding of k's positive part hold quadratic elements to second order.
TEST(ParallelTurbulence, SstConvergesToAManufacturedSolution) {
  expect_order(sst, 2, 1, 32, 1.8);
  expect_order(sst, 2, 2, 16, 1.8);
  expect_order(sst, 3, 1, 8, 1.7);
  expect_order(sst, 3, 2, 3, 1.8);
}

}  // namespace
}  // namespace tetflow
