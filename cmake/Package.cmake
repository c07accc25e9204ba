set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "tetflow developers" CACHE STRING "Who answers for the package")
set(CPACK_PACKAGE_DESCRIPTION "A parallel finite-element solver for the Navier-Stokes equations, on PETSc and MPI.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# The programs and Python modules that it calls; dpkg-shlibdeps adds the libraries.
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gmsh, openmpi-bin, python3 (>= 3.11), python3-h5py, python3-matplotlib, python3-meshio, python3-numpy")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libcgns-dev, libopenblas0-pthread, python3-netcdf4")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS paraview)

set(CPACK_PROJECT_CONFIG_FILE "${PROJECT_SOURCE_DIR}/cmake/PortablePackage.cmake")
set(CPACK_TETFLOW_ARCH "${TETFLOW_ARCH}")
set(CPACK_TETFLOW_SOURCE "${PROJECT_SOURCE_DIR}")
set(CPACK_TETFLOW_BUILD "${PROJECT_BINARY_DIR}/portable")
set(CPACK_TETFLOW_SETTINGS -G "${CMAKE_GENERATOR}" "-DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}"
    "-DTETFLOW_PYTHON=${TETFLOW_PYTHON}")
include(CPack)
