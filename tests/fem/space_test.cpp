#include "tetflow/fem/space.hpp"

#include "support.hpp"
#include "tetflow/fem/block_matrix.hpp"
#include "tetflow/fem/measures.hpp"
#include "tetflow/fem/periodic.hpp"

namespace tetflow {
namespace {

TEST(ParallelSpace, OwnsEachNodeOnceAndGhostsAgree) {
  const Mesh mesh = box_mesh(3, 3, 2);
  const Space space(mesh);
  EXPECT_EQ(mpi::sum(space.owned()), 7 * 7 * 7);
  std::vector<GlobalId> ids = space.ids;
  std::fill(ids.begin() + space.owned(), ids.end(), -1);
  space.layout().update(ids.data(), 1);
  EXPECT_EQ(ids, space.ids);
}

TEST(ParallelSpace, JoinsPeriodicSidesEdgesAndCorners) {
  const Mesh mesh = box_mesh(3, 3, 2);
  const Space space(mesh, join_periodic(mesh, {{0, 1, "x"}, {2, 3, "y"}, {4, 5, "z"}}));
  EXPECT_EQ(mpi::sum(space.owned()), 6 * 6 * 6);
}

TEST(ParallelSpace, IntegratesOverCurvedCells) {
  for (const int dimension : {2, 3}) {
    const Mesh mesh = bent(box_mesh(dimension, 3, 2));
    const Space space(mesh);
    const Measures measures(space);
    double moment = 0;
    for (Index node = 0; node < space.owned(); ++node) moment += measures.integrals[node] * space.positions[node][0];
    EXPECT_NEAR(measures.volume, 1.25, 1e-13);
    EXPECT_NEAR(mpi::sum(moment), 1.0 / 2 + 1.0 / 6, 1e-13);
  }
}

TEST(ParallelBlockMatrix, HoldsWhatPetscAssemblesFromTheSameCells) {
  constexpr int size = 3;
  const Mesh mesh = box_mesh(2, 4, 2);
  const Space space(mesh);
  const BlockPattern pattern(space.layout(), space.graph());
  BlockMatrix matrix(pattern, size);
  petsc::Operator expected;
  const PetscInt rows = size * space.owned();
  petsc::check(MatCreateAIJ(mpi::world(), rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 20 * size, nullptr, 20 * size,
                            nullptr, expected.out()));
  const int nodes = mesh.nodes_per_cell();
  const auto unknown = [&](Index node, int field) {
    return static_cast<PetscInt>(size * space.layout().global(node) + field);
  };
  matrix.clear();
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (int pair = 0; pair < nodes * nodes; ++pair) {
      const Index row = space.node(cell, pair / nodes);
      const Index column = space.node(cell, pair % nodes);
      for (int k = 0; k < size * size; ++k) {
        const double value = scattered(mesh.cell_ids[cell], pair * size * size + k);
        matrix.block(pattern.slot(row, column))[k] += value;
        petsc::check(MatSetValue(expected, unknown(row, k % size), unknown(column, k / size), value, ADD_VALUES));
      }
    }
  }
  matrix.finish();
  petsc::check(MatAssemblyBegin(expected, MAT_FINAL_ASSEMBLY));
  petsc::check(MatAssemblyEnd(expected, MAT_FINAL_ASSEMBLY));
  PetscBool same = PETSC_FALSE;
  petsc::check(MatMultEqual(matrix, expected, 3, &same));
  EXPECT_TRUE(same);
}

TEST(ParallelBlockMatrix, ScalarCopyFollowsNewValues) {
  const Mesh mesh = box_mesh(3, 3, 1);
  const Space space(mesh);
  const BlockPattern pattern(space.layout(), space.graph());
  BlockMatrix matrix(pattern, 4);
  ScalarCopy copy;
  for (int round = 0; round < 3; ++round) {
    matrix.clear();
    for (Index slot = 0; slot < pattern.owned_blocks(); ++slot) {
      for (int k = 0; k < 16; ++k) matrix.block(slot)[k] = scattered(slot, 16 * round + k);
    }
    matrix.finish();
    PetscBool same = PETSC_FALSE;
    petsc::check(MatMultEqual(matrix, copy.refresh(matrix), 3, &same));
    EXPECT_TRUE(same) << "round " << round;
  }
}

}  // namespace
}  // namespace tetflow
