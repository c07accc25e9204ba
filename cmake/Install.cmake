include(CMakePackageConfigHelpers)

install(TARGETS tetflow)
install(TARGETS tetflow_library EXPORT tetflow INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES include/tetflow/error.hpp include/tetflow/tetflow.hpp DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/tetflow")

# The shared library brings its own dependencies, so the exported target is all that the package needs.
set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/tetflow")
install(EXPORT tetflow NAMESPACE tetflow:: FILE tetflowConfig.cmake DESTINATION "${package_folder}")
write_basic_package_version_file(tetflowConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/tetflowConfigVersion.cmake" DESTINATION "${package_folder}")

foreach(name convert-mesh report validate)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS scripts/${name})
  file(READ "${PROJECT_SOURCE_DIR}/scripts/${name}" text)
  string(REPLACE "#!/usr/bin/python3" "#!${TETFLOW_PYTHON}" text "${text}")
  file(WRITE "${PROJECT_BINARY_DIR}/scripts/tetflow-${name}" "${text}")
  install(PROGRAMS "${PROJECT_BINARY_DIR}/scripts/tetflow-${name}" TYPE BIN)
endforeach()

# The program calls the converter that lies beside it, in the build folder too.
file(CONFIGURE OUTPUT "${PROJECT_BINARY_DIR}/tetflow-convert-mesh" @ONLY CONTENT
  "#!/bin/sh\nexec '${TETFLOW_PYTHON}' '${PROJECT_SOURCE_DIR}/scripts/convert-mesh' \"$@\"\n")
file(CHMOD "${PROJECT_BINARY_DIR}/tetflow-convert-mesh" PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

# The scripts find this folder from their own.
set(data_folder "${CMAKE_INSTALL_BINDIR}/../share/tetflow")
cmake_path(NORMAL_PATH data_folder)
install(DIRECTORY python/tetflow DESTINATION "${data_folder}/python" PATTERN __pycache__ EXCLUDE)
install(DIRECTORY config jobs DESTINATION "${data_folder}" USE_SOURCE_PERMISSIONS PATTERN *.out EXCLUDE)
install(DIRECTORY examples/ DESTINATION "${data_folder}/examples" PATTERN build EXCLUDE)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
