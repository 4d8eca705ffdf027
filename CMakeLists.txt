cmake_minimum_required(VERSION 3.24...4.0)

# pyproject.toml holds the one version number.
file(STRINGS pyproject.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" gridz_version "${version_line}")
project(gridz VERSION ${gridz_version} LANGUAGES CXX)

option(GRIDZ_OPENMP "Use several threads, where the compiler has OpenMP" ON)
option(GRIDZ_BUILD_TESTS "Build the C++ tests" OFF)
option(GRIDZ_BUILD_PYTHON "Build the Python extension module" OFF)
option(GRIDZ_INSTALL "Install the C++ library and its CMake package" ${PROJECT_IS_TOP_LEVEL})
option(GRIDZ_WERROR "Treat compiler warnings as errors" OFF)

get_property(multi_config GLOBAL PROPERTY GENERATOR_IS_MULTI_CONFIG)
if(PROJECT_IS_TOP_LEVEL AND NOT multi_config AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_COMPILE_WARNING_AS_ERROR ${GRIDZ_WERROR})
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
endif()
include(cmake/compiler.cmake)
add_compile_options(-Wall -Wextra)

include(GNUInstallDirs)
include(third_party/eigen.cmake)
include(third_party/openmp.cmake)

add_subdirectory(cpp)
if(GRIDZ_INSTALL)
  include(cmake/install.cmake)
endif()

if(GRIDZ_BUILD_PYTHON)
  include(third_party/pybind11.cmake)
  add_subdirectory(cpp/bindings)
endif()

if(GRIDZ_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
  add_subdirectory(benchmarks/cpp)
endif()
