#include "cases.hpp"
#include "tetflow/linalg/block_ilu.hpp"
#include "tetflow/simulation/problem.hpp"

namespace tetflow {
namespace {

using petsc::check;

/// A Jacobian, its copy in single precision, and vectors to apply them to.
struct Operators {
  explicit Operators(std::string_view text) : problem(parse_case(text, "case.toml", {"initial.noise=0.3"})) {
    problem.solver.pose_present();
    matrices.assemble_jacobian();
    single.refresh();
    check(VecSetRandom(in, nullptr));
  }

  [[nodiscard]] petsc::Vector vector() const {
    return petsc::make_vector(system.unknowns(), mixed_width(system.space));
  }

  [[nodiscard]] double relative_difference() const {
    double size = 0;
    double difference = 0;
    check(VecNorm(expected, NORM_2, &size));
    check(VecAXPY(actual, -1, expected));
    check(VecNorm(actual, NORM_2, &difference));
    return difference / size;
  }

  Problem problem;
  FlowSystem& system = problem.solver.system;
  FlowMatrices matrices{system, Precision::doubles};
  const BlockMatrix& jacobian = matrices.jacobian;
  SingleMatrix single{jacobian};
  petsc::Vector in = vector(), expected = vector(), actual = vector();
};

TEST(ParallelBlockMatrix, ProductIsPetscs) {
  Operators operators(duct);
  check(MatMult(operators.jacobian, operators.in, operators.expected));
  // PETSc promises little alignment, so the result starts at each place within 32 bytes.
  std::vector<double> storage(operators.system.unknowns() + 3);
  for (int offset = 0; offset < 4; ++offset) {
    check(VecPlaceArray(operators.actual, storage.data() + offset));
    operators.matrices.jacobian.multiply(operators.in, operators.actual);
    EXPECT_LT(operators.relative_difference(), 1e-14) << offset;
    check(VecResetArray(operators.actual));
  }
}

TEST(ParallelSinglePrecision, ProductIsPetscs) {
  for (const std::string_view text : {channel, duct}) {
    const Operators operators(text);
    check(MatMult(operators.jacobian, operators.in, operators.expected));
    check(MatMult(operators.single, operators.in, operators.actual));
    EXPECT_LT(operators.relative_difference(), 1e-6);
  }
}

TEST(ParallelSinglePrecision, AssemblyGivesTheSameMatrix) {
  for (const std::string_view text : {channel, duct}) {
    const Operators operators(text);
    FlowMatrices singles(operators.system, Precision::single_floats);
    singles.assemble_jacobian();
    const SingleMatrix view(singles.jacobian);
    check(MatMult(operators.jacobian, operators.in, operators.expected));
    singles.multiply(operators.in, operators.actual);
    EXPECT_LT(operators.relative_difference(), 1e-6);
    check(MatMult(view, operators.in, operators.actual));
    EXPECT_LT(operators.relative_difference(), 1e-6);
    check(MatMult(scalar_copy(singles.jacobian), operators.in, operators.actual));
    EXPECT_LT(operators.relative_difference(), 1e-6);
  }
}

TEST(SinglePrecision, ShortBlocksKeepEightBitsAtAnySize) {
  single::Block block{};
  for (int k = 0; k < 16; ++k) block.rows[k / 4][k % 4] = static_cast<float>(std::pow(-37.3, 3 * k - 22));
  const single::Block rounded = single::ShortBlock(block);
  for (int k = 0; k < 16; ++k) EXPECT_NEAR(rounded.rows[k / 4][k % 4] / block.rows[k / 4][k % 4], 1, 0x1p-8) << k;
}

TEST(SinglePrecision, BlockIluIsPetscs) {
  constexpr std::string_view torus = R"toml(
mesh.box = { lower = [0, 0], upper = [1, 1], cells = [6, 6] }
fluid.viscosity = 0.05
time = { step = 0.1, end = 1 }
boundary.xmin = { type = "periodic", partner = "xmax" }
boundary.ymin = { type = "periodic", partner = "ymax" }
)toml";
  for (const std::string_view text : {torus, duct}) {
    const Operators operators(text);
    petsc::Preconditioner reference;
    check(PCCreate(mpi::world(), reference.out()));
    check(PCSetType(reference, PCILU));
    check(PCSetOperators(reference, operators.jacobian, operators.jacobian));
    check(PCApply(reference, operators.in, operators.expected));
    BlockIlu ilu(operators.single,
                 {scalar_component(operators.system.space), LineNumbers(operators.system.space.owned(), no_line)});
    ilu.set_up();
    ilu.apply(operators.in, operators.actual);
    EXPECT_LT(operators.relative_difference(), 1e-4) << text;
  }
}

double linear_per_newton(const Solution& flow) { return flow["linear_iterations"] / flow["newton_iterations"]; }

TEST(Iterations, OfMultigridAreUnderHalfOfIlus) {
  for (const Overrides& method :
       {Overrides{"mesh.refine=2"}, Overrides{"mesh.refine=1", "discretization.elements=P2-P2"}}) {
    const double multigrid = linear_per_newton(solve(duct, method + Overrides{"solver.preconditioner=multigrid"}));
    const double ilu = linear_per_newton(solve(duct, method + Overrides{"solver.preconditioner=ilu"}));
    EXPECT_LT(multigrid, ilu / 2) << method.back();
  }
}

TEST(ParallelIterations, OfTheSchurPreconditionerStayFewForAnyStep) {
  for (const double step : {1e-4, 1e-2, 1.0}) {
    // The last step is shorter, so the preconditioner has to be renewed.
    const Solution flow = solve(duct, {fmt::format("time={{ step = {}, end = {} }}", step, 3.3 * step)});
    EXPECT_LT(linear_per_newton(flow), 20) << step;
  }
}

}  // namespace
}  // namespace tetflow
