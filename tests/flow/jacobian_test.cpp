#include "cases.hpp"
#include "tetflow/flow/flow_solver.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

// The initial flow enters and leaves through both ends, so the backflow terms are active on a part of each.
constexpr std::string_view square = R"toml(
mesh.box = { lower = [0, 0], upper = [1, 1], cells = [3, 3] }
fluid = { density = 1.3, viscosity = 0.05, gravity = ["y * (1 + t)", "-x"] }
initial = { velocity = ["y - 0.4", "0.3 * sin(3 * x)"], pressure = "x * y" }
[boundary]
xmin = { type = "velocity", value = ["y - 0.4", 0] }
xmax.type = "outflow"
ymin.type = "wall"
ymax.type = "wall"
)toml";

constexpr std::string_view cube = R"toml(
mesh.box = { lower = [0, 0, 0], upper = [1, 1, 1], cells = [3, 2, 2] }
fluid = { density = 1.3, viscosity = 0.05, gravity = ["y * (1 + t)", "-x", "z"] }
initial = { velocity = ["y - 0.4", "0.3 * sin(3 * x)", "0.2 * x * y"], pressure = "x * y + z" }
[boundary]
xmin = { type = "velocity", value = ["y - 0.4", 0, 0] }
xmax.type = "outflow"
ymin.type = "wall"
ymax.type = "wall"
zmin.type = "wall"
zmax.type = "slip"
)toml";

/// The equations of a case, posed after one step if it has any, so that there is a history and a subscale.
class Equations {
 public:
  Equations(const Case& input, bool curved)
      : mesh_(mesh_of(input, curved)),
        space_(mesh_, identify_points(mesh_, input.flow.boundaries)),
        solver_(space_, input.flow) {
    if (input.flow.time) solver_.advance(input.flow.time->end);
    solver_.pose_present();
  }

  /// The relative error of J v against central differences, with momentum and continuity rows counting alike.
  double jacobian_error() {
    FlowSystem& system = solver_.system;
    State x(system.unknowns());
    system.write_guess(x);
    combine(x, 1, x, 0.1, noise(1));
    const State direction = noise(2);
    constexpr double h = 1e-6;
    State differences;
    combine(differences, 0.5 / h, residual(x, h, direction), -0.5 / h, residual(x, -h, direction));

    const petsc::Vector in = petsc::make_vector(x.size(), mixed_width(space_));
    const petsc::Vector out = petsc::make_vector(x.size(), mixed_width(space_));
    std::copy(direction.begin(), direction.end(), petsc::Writing(in).begin());
    system.load(x);
    FlowMatrices matrices(system, Precision::doubles);
    matrices.assemble_jacobian();
    matrices.multiply(in, out);
    const petsc::Reading product(out);
    Vec<double, 2> errors{};
    Vec<double, 2> sizes{};
    for (Index i = 0; i < count(x); ++i) {
      const int kind = i % mixed_width(space_) == space_.dimension ? 1 : 0;
      errors[kind] += std::pow(product[i] / system.matrix_scale() - differences[i], 2);
      sizes[kind] += std::pow(differences[i], 2);
    }
    errors = mpi::sum_entries(errors);
    sizes = mpi::sum_entries(sizes);
    return std::sqrt(errors[0] / sizes[0] + errors[1] / sizes[1]);
  }

 private:
  static Mesh mesh_of(const Case& input, bool curved) {
    const Mesh mesh = load_mesh(input.mesh, input.flow.discretization.order());
    return curved ? bent(mesh) : mesh;
  }

  [[nodiscard]] State noise(int salt) const {
    const int width = mixed_width(space_) * solver_.system.stages;
    State values(solver_.system.unknowns());
    for (Index i = 0; i < count(values); ++i) values[i] = scattered(space_.ids[i / width] * width + i % width, salt);
    return values;
  }

  State residual(State x, double distance, const State& direction) {
    combine(x, 1, x, distance, direction);
    solver_.system.load(x);
    State rows(x.size());
    solver_.system.residual(rows);
    return rows;
  }

  options::Scope options_;
  Mesh mesh_;
  Space space_;
  FlowSolver solver_;
};

class ParallelJacobian : public testing::TestWithParam<std::tuple<int, const char*>> {
 protected:
  void expect_exact(Overrides overrides, bool curved = false) const {
    overrides = overrides + Overrides{"discretization.elements=" + elements, "solver.preconditioner=direct"};
    Equations equations(parse_case(dimension == 2 ? square : cube, "case.toml", overrides), curved);
    EXPECT_LT(equations.jacobian_error(), 1e-6) << fmt::format("{}", fmt::join(overrides, " "));
  }

  [[nodiscard]] std::vector<std::string> stabilizations() const {
    std::vector<std::string> names{"supg-pspg", "least-squares", "artificial-viscosity"};
    if (elements == "P2-P1") names.emplace_back("none");
    return names;
  }

  const int dimension = std::get<0>(GetParam());
  const std::string elements = std::get<1>(GetParam());
  const std::string vector = dimension == 2 ? "[0.3, 'x']" : "[0.3, 'x', -0.2]";
  const std::string thinning = "fluid.viscosity=0.02 + 0.1 * (1 + shear_rate^2)^-0.3";
};

TEST_P(ParallelJacobian, OfEachStabilization) {
  for (const std::string& name : stabilizations()) {
    for (const bool curved : {false, true}) expect_exact({"discretization.stabilization=" + name}, curved);
  }
}

TEST_P(ParallelJacobian, OfStokesFlow) { expect_exact({"fluid.convection=false"}); }

TEST_P(ParallelJacobian, OfVariableViscosity) {
  for (const std::string& name : stabilizations()) {
    for (const bool curved : {false, true}) expect_exact({thinning, "discretization.stabilization=" + name}, curved);
  }
}

TEST_P(ParallelJacobian, OfEachTimeScheme) {
  for (const char* scheme : {"bdf2", "dg0", "cg1", "dg1", "generalized-alpha"}) {
    expect_exact({fmt::format("time={{ scheme = '{}', step = 0.05, end = 1 }}", scheme)}, true);
  }
  expect_exact({"time={ scheme = 'dg1', step = 0.05, end = 1 }", "discretization.stabilization=least-squares"});
}

TEST_P(ParallelJacobian, OfEachBoundaryType) {
  expect_exact({"boundary.ymin.type=slip", thinning}, true);
  expect_exact({"boundary.ymax={ type = 'robin', friction = '1 + x', value = " + vector + " }"}, true);
  expect_exact({"boundary.xmax={ type = 'pressure', pressure = 'y', backflow = 1 }", thinning}, true);
  expect_exact({"boundary.ymax={ type = 'traction', friction = 2, backflow = 1, value = " + vector + " }"}, true);
  expect_exact({"boundary.xmin={ type = 'flow-rate', value = 0.5 }"});
  expect_exact({"boundary.xmin={ type = 'periodic', partner = 'xmax' }",
                "boundary.xmax={ type = 'periodic', partner = 'xmin' }"});
}

TEST_P(ParallelJacobian, OfAClosedDomain) {
  expect_exact({"boundary.xmin={ type = 'wall' }", "boundary.xmax.type=wall"});
}

TEST_P(ParallelJacobian, OfWindkessels) {
  const Overrides outlets{"boundary.xmax={ type = 'windkessel', proximal = 2, distal = 5, capacitance = 0.1 }",
                          "boundary.ymax={ type = 'windkessel', proximal = 3 }"};
  expect_exact(outlets);
  for (const char* scheme : {"bdf2", "dg1"}) {
    expect_exact(outlets + Overrides{fmt::format("time={{ scheme = '{}', step = 0.05, end = 1 }}", scheme)});
  }
}

std::string name_of_elements(const testing::TestParamInfo<ParallelJacobian::ParamType>& info) {
  return fmt::format("{}D_{}", std::get<0>(info.param), replace_all(std::get<1>(info.param), "-", ""));
}

INSTANTIATE_TEST_SUITE_P(Elements, ParallelJacobian,
                         testing::Combine(testing::Values(2, 3), testing::Values("P1-P1", "P2-P2", "P2-P1")),
                         name_of_elements);

}  // namespace
}  // namespace tetflow
