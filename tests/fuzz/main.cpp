#include "meshes.hpp"
#include "texts.hpp"

// scripts/fuzz chooses the parser.
#ifndef PARSER
#define PARSER gmsh
#endif

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  tetflow::fuzz::takes(tetflow::fuzz::PARSER, {data, size});
  return 0;
}
