#include "tetflow/linalg/multigrid.hpp"

#include "support.hpp"
#include "tetflow/fem/assembly.hpp"
#include "tetflow/fem/cell_pattern.hpp"
#include "tetflow/mesh/load.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

using petsc::check;

Mesh square(GlobalId columns, GlobalId rows) {
  return load_mesh({.box = Box{2, {}, {1, 1, 0}, {columns, rows, 1}}}, 1);
}

TEST(ParallelMultigrid, SolvesAScalarEquationOnEvenAndStretchedCells) {
  for (const Mesh& mesh : {square(64, 64), square(10, 400)}) {
    const options::Scope scope;
    const Space space(mesh);
    const Measures measures(space);
    const CellPattern pattern(space, 1);
    BlockMatrix matrix(pattern.blocks, 1);
    const std::vector<double> unused(at(space.size(), 3));
    const auto reaction_and_diffusion = [](Index /*batch*/, int /*q*/, const auto& /*map*/, const auto& /*point*/) {
      return Vec<Pack, 2>{Pack{} + 10, Pack{} + 1};
    };
    assemble_scalar<Element<2, 1>>(space, unused.data(), false, reaction_and_diffusion, pattern.slots(0, 0), matrix);
    matrix.finish();
    const Constraints none(1, {});
    Multigrid multigrid({matrix, none, space, measures});
    multigrid.set_up();

    const petsc::Vector right = petsc::make_vector(space.owned(), 1);
    const petsc::Vector x = petsc::make_vector(space.owned(), 1);
    const petsc::Vector correction = petsc::make_vector(space.owned(), 1);
    check(VecSetRandom(x, nullptr));  // the error, as the solution is zero
    for (int cycle = 0; cycle < 30; ++cycle) {
      check(MatMult(matrix, x, right));
      check(PCApply(multigrid.pc(), right, correction));
      check(VecAXPY(x, -1, correction));
    }
    double error = 0;
    check(VecNorm(x, NORM_INFINITY, &error));
    EXPECT_LT(error, 1e-3) << mesh.total_cells;
  }
}

TEST(ParallelBlockMatrix, RefusesAFifthField) {
  const Mesh mesh = square(2, 2);
  const Space space(mesh);
  const BlockPattern pattern(space.layout(), space.graph());
  EXPECT_THROW(BlockMatrix(pattern, 5), Error);
}

}  // namespace
}  // namespace tetflow
