# A project of its own, built against an installed gridz. See docs/building.md.
cmake_minimum_required(VERSION 3.24...4.0)
project(gridz_examples LANGUAGES CXX)

find_package(gridz REQUIRED)

add_executable(identify_branch identify_branch.cpp)
target_link_libraries(identify_branch PRIVATE gridz::gridz)
