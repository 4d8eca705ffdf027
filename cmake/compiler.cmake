# Stops under a compiler that cannot build gridz, and sets gridz_assembler_flags.
function(gridz_refuse_compiler cause)
  message(FATAL_ERROR
    "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION} cannot build gridz: ${cause}. "
    "Use g++ 12 or later, or Clang 14 or later. On Windows, use the g++ of MinGW-w64 with "
    "binutils 2.38 or later, or a wheel from `make wheels`. Set CXX to choose the compiler, and "
    "configure in a new build folder.\n${ARGN}")
endfunction()

if(MSVC)  # clang-cl too
  gridz_refuse_compiler("it needs the vector extensions and the options of GCC")
endif()

if(NOT GRIDZ_BUILDS_LANES)
  set(probe ${PROJECT_BINARY_DIR}/lanes_probe)
  file(WRITE ${probe}.cpp "#include \"kernel/lanes.hpp\"\nint main() {}\n")
  try_compile(GRIDZ_BUILDS_LANES ${probe} ${probe}.cpp OUTPUT_VARIABLE output
              CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${PROJECT_SOURCE_DIR}/cpp/src"
              COMPILE_DEFINITIONS -DGRIDZ_VECTOR_BYTES=16 -DGRIDZ_NAMESPACE=probe)
  if(NOT GRIDZ_BUILDS_LANES)
    string(REGEX MATCH "[^\n]*error[^\n]*" first_error "${output}")
    gridz_refuse_compiler("it fails on the vector extensions in lanes.hpp" "${first_error}")
  endif()
endif()

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("#include <algorithm>\nint main() { int x[2]{}; std::ranges::sort(x); }"
                          GRIDZ_HAS_RANGES)
if(NOT GRIDZ_HAS_RANGES)
  gridz_refuse_compiler("its standard library lacks std::ranges, which libstdc++ 12 and libc++ 16 have")
endif()

# GCC spills AVX registers with aligned moves to a stack that Windows aligns to only 16 bytes
# (GCC bug 54412). Unoptimised, Eigen also needs more sections than a plain object file has.
set(gridz_assembler_flags "")
if(WIN32 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  include(CheckCXXCompilerFlag)
  check_cxx_compiler_flag(-Wa,-muse-unaligned-vector-move GRIDZ_HAS_UNALIGNED_MOVES)
  if(NOT GRIDZ_HAS_UNALIGNED_MOVES)
    gridz_refuse_compiler("its assembler lacks -muse-unaligned-vector-move, so AVX code would crash")
  endif()
  set(gridz_assembler_flags -Wa,-muse-unaligned-vector-move -Wa,-mbig-obj)
endif()
