# Built only on request: `make bench-cpp`.
add_custom_target(benchmarks)
foreach(name IN ITEMS kernel_peak monitor stages)
  add_executable(bench_${name} EXCLUDE_FROM_ALL ${name}.cpp)
  target_include_directories(bench_${name} PRIVATE ${PROJECT_SOURCE_DIR}/cpp/src)
  target_link_libraries(bench_${name} PRIVATE gridz::gridz)
  set_target_properties(bench_${name} PROPERTIES UNITY_BUILD OFF)
  add_dependencies(benchmarks bench_${name})
endforeach()
# It compiles the kernel's source itself, for this processor.
target_compile_options(bench_kernel_peak PRIVATE -march=native -ffp-contract=fast -fno-math-errno)
