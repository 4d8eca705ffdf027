# Installs the C++ library with the files that find_package(gridz) reads.
include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gridz)
set(gridz_links_openmp OFF)
if(TARGET OpenMP::OpenMP_CXX)
  set(gridz_links_openmp ON)
endif()

configure_file(${CMAKE_CURRENT_LIST_DIR}/gridzConfig.cmake.in gridzConfig.cmake @ONLY)
write_basic_package_version_file(gridzConfigVersion.cmake COMPATIBILITY SameMinorVersion)

install(TARGETS gridz EXPORT gridzTargets COMPONENT cpp)
install(DIRECTORY cpp/include/gridz TYPE INCLUDE COMPONENT cpp)
install(EXPORT gridzTargets NAMESPACE gridz:: DESTINATION ${config_dir} COMPONENT cpp)
install(FILES ${PROJECT_BINARY_DIR}/gridzConfig.cmake ${PROJECT_BINARY_DIR}/gridzConfigVersion.cmake
        DESTINATION ${config_dir} COMPONENT cpp)
install(FILES LICENSE third_party/NOTICE.md
        DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/gridz COMPONENT cpp)
