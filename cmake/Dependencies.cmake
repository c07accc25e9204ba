find_package(PkgConfig REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)

# A PETSc from a module or from source is found through PETSC_DIR and PETSC_ARCH.
if(DEFINED ENV{PETSC_DIR})
  list(PREPEND CMAKE_PREFIX_PATH "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}" "$ENV{PETSC_DIR}")
endif()
pkg_search_module(PETSC REQUIRED IMPORTED_TARGET PETSc>=3.18 petsc>=3.18)

# Debian renames its parallel HDF5, which CMake's own search does not always follow.
if(NOT HDF5_ROOT AND NOT DEFINED ENV{HDF5_ROOT} AND NOT TARGET HDF5::HDF5)
  pkg_check_modules(DEBIAN_HDF5 QUIET IMPORTED_TARGET hdf5-mpi)
endif()
if(TARGET PkgConfig::DEBIAN_HDF5)
  add_library(HDF5::HDF5 ALIAS PkgConfig::DEBIAN_HDF5)
else()
  set(HDF5_PREFER_PARALLEL ON)
  find_package(HDF5 1.10.2 REQUIRED COMPONENTS C)
  if(NOT HDF5_IS_PARALLEL)
    message(FATAL_ERROR "The HDF5 at ${HDF5_INCLUDE_DIRS} is serial. Install one built with MPI, and set HDF5_ROOT.")
  endif()
endif()

# A METIS in PETSc's folders comes first, as its header would hide any other, whose indices may differ in width.
find_path(METIS_INCLUDE_DIR metis.h HINTS ${PETSC_INCLUDE_DIRS} ENV METIS_ROOT ENV METIS_DIR
          PATH_SUFFIXES include REQUIRED)
find_library(METIS_LIBRARY metis HINTS "${METIS_INCLUDE_DIR}/.." PATH_SUFFIXES lib lib64 REQUIRED)
add_library(METIS::METIS UNKNOWN IMPORTED)
set_target_properties(METIS::METIS PROPERTIES
  IMPORTED_LOCATION "${METIS_LIBRARY}" INTERFACE_INCLUDE_DIRECTORIES "${METIS_INCLUDE_DIR}")

# From 5.2 on, a part of METIS may be a library of its own.
cmake_path(GET METIS_LIBRARY PARENT_PATH metis_folder)
find_library(GKLIB_LIBRARY GKlib HINTS "${metis_folder}")
if(GKLIB_LIBRARY)
  target_link_libraries(METIS::METIS INTERFACE "${GKLIB_LIBRARY}")
endif()

find_package(Iconv REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(MUPARSER REQUIRED IMPORTED_TARGET muparser)
find_package(fmt REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(CLI11 REQUIRED)
find_package(pugixml REQUIRED)

# The system's Python comes first: it is the one that has the distribution's h5py and meshio.
find_program(TETFLOW_PYTHON python3 HINTS /usr/bin REQUIRED DOC "The Python of the installed scripts and the tests")
