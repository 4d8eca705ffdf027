# A project of its own. It uses an installed gridz, or builds the checkout in GRIDZ_SOURCE.
cmake_minimum_required(VERSION 3.24...4.0)
project(gridz_examples LANGUAGES CXX)

if(GRIDZ_SOURCE)
  add_subdirectory(${GRIDZ_SOURCE} gridz)
else()
  find_package(gridz REQUIRED)
endif()
find_package(Threads REQUIRED)

add_executable(identify_branch identify_branch.cpp)
target_link_libraries(identify_branch PRIVATE gridz::gridz)

add_executable(monitor_line_switch monitor_line_switch.cpp)
target_link_libraries(monitor_line_switch PRIVATE gridz::gridz Threads::Threads)
