#include "cases.hpp"
#include "tetflow/simulation/problem.hpp"

namespace tetflow {
namespace {

/// The relative error of the assembled J v against central differences, at a point where the limiter acts.
double jacobian_error(std::string_view text, const Overrides& overrides) {
  Problem problem(parse_case(text, "case.toml", overrides));
  FlowSystem& flow = problem.solver.pose_present();
  flow.ensure_residual();
  Bounds bounds(flow.transported);
  bounds.begin(flow.state(0));
  TransportEquation equation(flow.transported, {0}, bounds, flow.posed(), flow.stages, !flow.settings.time);
  const auto noise = [&](int salt) {
    State values(equation.traits().unknowns);
    for (Index i = 0; i < count(values); ++i) values[i] = std::sin(12.9898 * i + 78.233 * salt + mpi::rank());
    return values;
  };
  State x(equation.traits().unknowns);
  equation.write_unknowns(flow.states(), x);
  combine(x, 1, x, 0.3, noise(1));
  const State direction = noise(2);
  const auto residual = [&](double step) {
    State moved;
    State rows(x.size());
    combine(moved, 1, x, step, direction);
    equation.load(moved);
    equation.rescale(1);
    equation.residual(rows);
    return rows;
  };
  constexpr double h = 1e-6;
  equation.load(x);
  equation.rescale(1);
  State differences;
  combine(differences, 0.5 / h, residual(h), -0.5 / h, residual(-h));
  residual(0);
  EXPECT_TRUE(equation.is_nonsmooth_here());

  const petsc::Vector in = equation.make_vector();
  const petsc::Vector out = equation.make_vector();
  std::ranges::copy(direction, petsc::Writing(in).begin());
  equation.jacobian().assemble(true);
  equation.jacobian().multiply(in, out);
  const petsc::Reading product(out);
  Vec<double, 2> squares{};
  for (Index i = 0; i < count(x); ++i)
    squares += Vec<double, 2>{std::pow(product[i] - differences[i], 2), std::pow(differences[i], 2)};
  squares = mpi::sum_entries(squares);
  return std::sqrt(squares[0] / squares[1]);
}

TEST(ParallelTransportJacobian, IsTheResidualsDerivative) {
  for (const std::string_view text : {channel, duct}) {
    const Overrides heat{
        "heat={ conductivity = 0.02, capacity = 2, source = 'x - temperature^2' }",
        "initial.temperature=y",
        "boundary.xmin.temperature=y",
        "boundary.ymin.heat_flux=x",
        "boundary.ymax.heat_transfer=1 + x",
        "boundary.ymax.ambient_temperature=0.5",
        text == duct ? "initial.velocity=['1 + y', '0.2 * x', 'y * z']" : "initial.velocity=['1 + y', '0.2 * x']"};
    for (const char* elements : {"P1-P1", "P2-P2", "P2-P1"}) {
      for (const char* scheme : {"", "bdf2", "dg1"}) {
        Overrides all = heat + Overrides{fmt::format("discretization.elements={}", elements)};
        if (*scheme != '\0') all.push_back(fmt::format("time={{ scheme = '{}', step = 0.1, end = 1 }}", scheme));
        EXPECT_LT(jacobian_error(text, all), 1e-7) << elements << " " << scheme;
      }
    }
  }
}

}  // namespace
}  // namespace tetflow
