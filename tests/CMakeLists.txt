find_package(GTest REQUIRED)
find_package(benchmark REQUIRED)

# The tests spend their time in the library, so optimising them would only lengthen the build.
file(GLOB test_sources CONFIGURE_DEPENDS */*_test.cpp)
add_executable(tetflow_tests main.cpp ${test_sources})
target_include_directories(tetflow_tests PRIVATE .)
target_compile_options(tetflow_tests PRIVATE -O0)
target_link_libraries(tetflow_tests PRIVATE tetflow_layers GTest::gtest GTest::gmock)
target_precompile_headers(tetflow_tests PRIVATE
  <filesystem> <functional> <numeric> <optional> <span> <fmt/format.h> <gmock/gmock.h> <gtest/gtest.h> <petscsnes.h>)

file(GLOB benchmark_sources CONFIGURE_DEPENDS benchmarks/*.cpp)
add_executable(tetflow_benchmarks ${benchmark_sources})
target_include_directories(tetflow_benchmarks PRIVATE .)
target_link_libraries(tetflow_benchmarks PRIVATE tetflow_allocation benchmark::benchmark)

add_library(mpi_counter MODULE benchmarks/counter/mpi_counter.cpp)
target_compile_definitions(mpi_counter PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(mpi_counter PRIVATE MPI::MPI_C ${CMAKE_DL_LIBS})
set_target_properties(mpi_counter PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")

# Programs that use the public library. A test builds the example again, against an installation.
add_executable(watch_force ../examples/library/watch_force.cpp)
target_link_libraries(watch_force PRIVATE tetflow::tetflow)
add_executable(hold_flow_rate ../examples/library/hold_flow_rate.cpp)
target_link_libraries(hold_flow_rate PRIVATE tetflow::tetflow)
add_executable(stepping_user program/stepping_user.cpp)
target_link_libraries(stepping_user PRIVATE tetflow::tetflow)
add_executable(library_user program/library_user.cpp)
target_link_libraries(library_user PRIVATE tetflow::tetflow tetflow_flags)

set_target_properties(tetflow_tests tetflow_benchmarks library_user stepping_user hold_flow_rate
  PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")

# Open MPI otherwise refuses root, as in a container, and more ranks than cores.
set(test_environment
  OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_mapby=:oversubscribe
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
  "TETFLOW=$<TARGET_FILE:tetflow>" "CMAKE=${CMAKE_COMMAND}" "CXX=${CMAKE_CXX_COMPILER}" PYTHONDONTWRITEBYTECODE=1)

function(tetflow_test name processors)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${test_environment}" PROCESSORS ${processors} TIMEOUT 600)
endfunction()

tetflow_test(library 1 tetflow_tests)
tetflow_test(library_on_3_ranks 2
  ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:tetflow_tests> --gtest_filter=Parallel*:*/Parallel*)

file(GLOB program_tests CONFIGURE_DEPENDS program/test_*.py)
foreach(file IN LISTS program_tests)
  get_filename_component(module "${file}" NAME_WE)
  string(REGEX REPLACE "^test_" "" name ${module})
  tetflow_test(${name} 1 ${TETFLOW_PYTHON} -m unittest -v ${module})
  set_tests_properties(${name} PROPERTIES WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/program")
endforeach()
