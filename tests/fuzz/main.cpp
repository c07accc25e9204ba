#include "meshes.hpp"
#include "texts.hpp"

// scripts/fuzz sets PARSER.
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  tetflow::fuzz::takes(tetflow::fuzz::PARSER, {data, size});
  return 0;
}
