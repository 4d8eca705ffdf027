set(estimator_sources
    src/estimate/estimator.cpp
    src/estimate/front_end.cpp
    src/estimate/pipeline.cpp
    src/estimate/recordings.cpp
    src/estimate/switching.cpp
    src/fit/engine.cpp
    src/fit/instrument.cpp
    src/fit/moment_tree.cpp
    src/fit/paper/fixed_window.cpp
    src/fit/paper/householder.cpp
    src/fit/regression.cpp
    src/fit/residual_test.cpp
    src/fit/window_search.cpp
    src/identify.cpp
    src/identify_ports.cpp
    src/kernel/dispatch.cpp
    src/model/line_table.cpp
    src/model/matrices.cpp
    src/model/settings.cpp
    src/model/window_batch.cpp
    src/monitor/baseline.cpp
    src/monitor/monitor.cpp
    src/monitor/sample_ring.cpp
    src/signal/alignment.cpp
    src/signal/faults/channels.cpp
    src/signal/faults/glitches.cpp
    src/signal/faults/steps.cpp
    src/signal/fft.cpp
    src/signal/frame.cpp
    src/signal/noise_floor.cpp
    src/signal/park.cpp
    src/signal/phase_track.cpp
    src/signal/samples.cpp
    src/signal/spectra.cpp
    src/support/buffer.cpp
    src/support/cancel.cpp
    src/support/level.cpp
    src/support/parallel.cpp
    src/survey/cleaner.cpp
    src/survey/excitation_map.cpp
    src/survey/nested_fit.cpp
    src/survey/noise.cpp
    src/survey/power_profile.cpp
    src/survey/sensor_noise.cpp
    src/survey/sparse.cpp
    src/survey/suspects.cpp
    src/survey/tone_fit.cpp
    src/trust/aliasing.cpp
    src/trust/budget.cpp
    src/trust/coupling.cpp
    src/trust/disagreement.cpp
    src/trust/disturbance.cpp
    src/trust/findings.cpp
    src/trust/reciprocity.cpp
    src/trust/slow_mode.cpp
    src/trust/verdict.cpp
    src/warning.cpp)
set(simulator_sources
    src/sim/checks.cpp
    src/sim/control/controller.cpp
    src/sim/control/engine.cpp
    src/sim/plant/circuit.cpp
    src/sim/plant/linear.cpp
    src/sim/plant/modulator.cpp
    src/sim/plant/sensors.cpp
    src/sim/plant/steady_state.cpp
    src/sim/plant/stepper.cpp
    src/sim/run.cpp
    src/sim/scenario.cpp
    src/sim/simulator.cpp
    src/sim/truth/small_signal.cpp
    src/sim/truth/truth.cpp)
set(design_sources
    src/design/design.cpp
    src/design/excitation.cpp
    src/design/forecast.cpp
    src/design/pilot.cpp
    src/design/shape.cpp
    src/signal/crest.cpp)

add_library(gridz STATIC ${estimator_sources} ${simulator_sources} ${design_sources}
                         src/support/platform.cpp)
add_library(gridz::gridz ALIAS gridz)

# Headers take most of a file's compile time, so each group is compiled as one unit. Control code
# that only excites and identifies still links no simulator, and the macros of windows.h stay in
# platform.cpp.
set_source_files_properties(${estimator_sources} PROPERTIES UNITY_GROUP estimator)
set_source_files_properties(${simulator_sources} PROPERTIES UNITY_GROUP simulator)
set_source_files_properties(${design_sources} PROPERTIES UNITY_GROUP design)
set_target_properties(gridz PROPERTIES UNITY_BUILD_MODE GROUP)

function(gridz_compile_as_core target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR}/src)
  # A parent project's -ffast-math would remove every check for NaN, and one without a build type
  # would leave the library unoptimised.
  target_compile_options(${target} PRIVATE -fno-fast-math -fno-math-errno
                                           "$<$<CONFIG:>:-O3;-DNDEBUG>" ${gridz_assembler_flags})
  # Link-time optimisation could move code between instruction sets.
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON
                                             INTERPROCEDURAL_OPTIMIZATION OFF)
endfunction()

gridz_compile_as_core(gridz)
target_include_directories(gridz PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                        $<INSTALL_INTERFACE:include>)
target_link_libraries(gridz PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
if(TARGET OpenMP::OpenMP_CXX)
  target_link_libraries(gridz PRIVATE OpenMP::OpenMP_CXX)
endif()

# Our Eigen gets a namespace of its own. Otherwise the linker would merge it with the Eigen of a
# caller built with other -m flags, which aligns and frees memory differently.
target_compile_definitions(gridz PRIVATE Eigen=gridz_eigen EIGEN_DONT_PARALLELIZE)

# Input is finite and scaled, so complex products need not look for infinities.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-fcx-limited-range GRIDZ_HAS_LIMITED_RANGE)
if(GRIDZ_HAS_LIMITED_RANGE)
  target_compile_options(gridz PRIVATE -fcx-limited-range)
endif()

# One source, built for each instruction set. The remaining arguments are its compiler flags.
function(gridz_add_kernel name vector_bytes)
  set(target gridz_kernel_${name})
  add_library(${target} OBJECT src/kernel/kernel.cpp)
  gridz_compile_as_core(${target})
  target_compile_definitions(${target} PRIVATE GRIDZ_INSTRUCTION_SET=${name}
                             GRIDZ_VECTOR_BYTES=${vector_bytes} GRIDZ_NAMESPACE=for_${name})
  target_compile_options(${target} PRIVATE -ffp-contract=fast ${ARGN})
  set_target_properties(${target} PROPERTIES UNITY_BUILD OFF)
  target_sources(gridz PRIVATE $<TARGET_OBJECTS:${target}>)
endfunction()

gridz_add_kernel(baseline 16)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  gridz_add_kernel(avx2 32 -mavx2 -mfma)
  gridz_add_kernel(avx512 64 -mavx512f -mavx512dq -mfma)
  target_compile_definitions(gridz PRIVATE GRIDZ_X86_KERNELS)
endif()
