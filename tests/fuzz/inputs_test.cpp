#include <gtest/gtest.h>

#include "meshes.hpp"
#include "texts.hpp"

namespace tetflow::fuzz {
namespace {

/// The inputs whose names start with "refused" once showed a fault. The others are the fuzzers' seeds.
void replay(const char* target, void (*parser)(std::string_view)) {
  int inputs = 0;
  for (const auto& entry : std::filesystem::directory_iterator(Path(__FILE__).parent_path() / "inputs" / target)) {
    const bool is_valid = !entry.path().filename().string().starts_with("refused");
    EXPECT_EQ(takes(parser, read_input(entry.path(), "input", 1 << 20)), is_valid) << entry.path();
    ++inputs;
  }
  EXPECT_GT(inputs, 0);
}

TEST(FuzzInputs, Gmsh) { replay("gmsh", gmsh); }
TEST(FuzzInputs, Xdmf) { replay("xdmf", xdmf); }
TEST(FuzzInputs, Fluent) { replay("fluent", fluent); }
TEST(FuzzInputs, Foam) { replay("foam", foam); }
TEST(FuzzInputs, CaseFile) { replay("case_file", case_file); }
TEST(FuzzInputs, Table) { replay("table", table); }

}  // namespace
}  // namespace tetflow::fuzz
