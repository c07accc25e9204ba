#include <gtest/gtest.h>

#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/mpi.hpp"

int main(int argc, char** argv) {
  const tetflow::Environment environment;
  // Every rank runs every test; all but the first report only failures.
  if (!tetflow::mpi::is_root()) GTEST_FLAG_SET(brief, true);
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
