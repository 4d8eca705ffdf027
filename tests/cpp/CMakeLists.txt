find_package(Threads REQUIRED)

add_library(gridz_test_support STATIC support/harness.cpp support/branch.cpp)
target_include_directories(gridz_test_support PUBLIC . ${PROJECT_SOURCE_DIR}/cpp/src)
target_link_libraries(gridz_test_support PUBLIC gridz::gridz Eigen3::Eigen Threads::Threads)

set(timeout 300)
if(CMAKE_CROSSCOMPILING)
  set(timeout 3600)  # emulated floating point is over 100 times slower
endif()

# One program per file, so that a test may replace the allocator or fork without touching the rest.
file(GLOB sources CONFIGURE_DEPENDS test_*.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE gridz_test_support)
  # Test code compiles far faster at -O1. The library keeps its own flags.
  target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:-O1>)
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT ${timeout})
endforeach()

# tests/packaging builds the examples as a project of their own. Here they meet the sanitizers.
foreach(name IN ITEMS identify_branch monitor_line_switch)
  add_executable(${name} ${PROJECT_SOURCE_DIR}/cpp/examples/${name}.cpp)
  target_link_libraries(${name} PRIVATE gridz::gridz Threads::Threads)
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF)
  add_test(NAME example_${name} COMMAND ${name})
endforeach()
