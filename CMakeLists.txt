cmake_minimum_required(VERSION 3.21)
project(tetflow VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Incompressible flow on tetrahedral meshes")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, RelWithDebInfo or Debug" FORCE)
endif()
set(TETFLOW_ARCH native CACHE STRING
    "Instruction set, as for -march: native, x86-64-v3, znver4, ...; 'portable' runs on any processor")
option(TETFLOW_TESTS "Build the tests and benchmarks" OFF)
option(TETFLOW_WERROR "Treat warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
# What is installed finds PETSc and the others where the build did, with no module loaded.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON CACHE BOOL "Keep the libraries' folders in installed programs")

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/InstructionSet.cmake)

# SIMD types cross function boundaries, so everything that sees an internal header shares these flags.
add_library(tetflow_flags INTERFACE)
target_compile_options(tetflow_flags INTERFACE
  -Wall -Wextra -Wshadow -Wno-psabi -Wno-missing-field-initializers -Wno-missing-braces $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>
  -fno-math-errno -fno-trapping-math -ffp-contract=fast -fopenmp-simd ${arch_flags}
  $<$<CONFIG:>:-O2> $<$<BOOL:${TETFLOW_WERROR}>:-Werror>)
target_link_libraries(tetflow_flags INTERFACE
  PkgConfig::PETSC MPI::MPI_C HDF5::HDF5 METIS::METIS PkgConfig::MUPARSER fmt::fmt tomlplusplus::tomlplusplus
  nlohmann_json::nlohmann_json CLI11::CLI11 pugixml::pugixml Iconv::Iconv ZLIB::ZLIB ${CMAKE_DL_LIBS})
target_compile_definitions(tetflow_flags INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER sources EXCLUDE REGEX "src/app/(allocation|main|processor_check|runner).cpp$")
add_library(tetflow_layers STATIC ${sources})
target_include_directories(tetflow_layers PUBLIC include)
target_link_libraries(tetflow_layers PUBLIC tetflow_flags)
target_precompile_headers(tetflow_layers PRIVATE
  <algorithm> <deque> <filesystem> <functional> <list> <map> <numeric> <optional> <set> <span> <unordered_map>
  <fmt/format.h> <hdf5.h> <petscsf.h> <petscsnes.h> "${PROJECT_SOURCE_DIR}/include/tetflow/common/text.hpp"
  "${PROJECT_SOURCE_DIR}/include/tetflow/common/files.hpp" "${PROJECT_SOURCE_DIR}/include/tetflow/runtime/star.hpp")
set_source_files_properties(src/app/version.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON
  COMPILE_DEFINITIONS "TETFLOW_VERSION=\"${PROJECT_VERSION}\";TETFLOW_ARCH=\"${TETFLOW_ARCH}\"")

file(RELATIVE_PATH lib_to_bin "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_BINDIR}")
set_source_files_properties(src/mesh/formats/converter.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON
  COMPILE_DEFINITIONS "TETFLOW_LIB_TO_BIN=\"${lib_to_bin}\"")

# These let the compiler drop the products with zero that dual numbers are full of. Nothing in the kernels tests
# for NaN; the solver does, on their results.
file(GLOB kernels CONFIGURE_DEPENDS src/*/kernels/*.cpp)
set_source_files_properties(${kernels} PROPERTIES SKIP_PRECOMPILE_HEADERS ON
  COMPILE_OPTIONS "-ffinite-math-only;-fno-signed-zeros")

# GCC would copy and clear packs in pieces of 128 bits, which stalls the wider loads that follow.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag("-mmove-max=512 -mstore-max=512" TETFLOW_HAS_WIDE_MOVES)
if(TETFLOW_HAS_WIDE_MOVES)
  set_property(SOURCE ${kernels} APPEND PROPERTY COMPILE_OPTIONS -mmove-max=512 -mstore-max=512)
endif()

# Code that runs once, on a few kilobytes of text, is optimised less, which halves its build time.
set_source_files_properties(
  src/app/command_line.cpp src/app/init.cpp src/app/mesh_info.cpp src/io/case.cpp src/io/checkpoint.cpp src/io/keys.cpp
  src/io/boundary_keys.cpp src/io/transport_keys.cpp src/io/turbulence_keys.cpp src/io/summary.cpp src/io/toml_text.cpp
  src/io/goal_keys.cpp
  PROPERTIES SKIP_PRECOMPILE_HEADERS ON COMPILE_OPTIONS "$<$<NOT:$<CONFIG:Debug>>:-O1>")

add_library(tetflow_allocation OBJECT src/app/allocation.cpp)
target_link_libraries(tetflow_allocation PUBLIC tetflow_layers)

add_executable(tetflow src/app/main.cpp)
target_link_libraries(tetflow PRIVATE tetflow_allocation tetflow_processor_check)

# The public library shows only what tetflow/tetflow.hpp declares.
add_library(tetflow_library SHARED src/app/runner.cpp)
add_library(tetflow::tetflow ALIAS tetflow_library)
set_target_properties(tetflow_library PROPERTIES OUTPUT_NAME tetflow EXPORT_NAME tetflow
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_include_directories(tetflow_library INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(tetflow_library INTERFACE cxx_std_17)
target_link_libraries(tetflow_library PRIVATE tetflow_layers tetflow_processor_check)

include(cmake/Install.cmake)
if(PROJECT_IS_TOP_LEVEL)
  include(cmake/Package.cmake)
endif()

if(TETFLOW_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
