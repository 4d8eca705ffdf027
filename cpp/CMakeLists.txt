set(estimator_sources
    src/diagnose/channels.cpp
    src/diagnose/events.cpp
    src/diagnose/glitches.cpp
    src/diagnose/result.cpp
    src/estimate/adaptive/adaptive.cpp
    src/estimate/adaptive/excitation_map.cpp
    src/estimate/adaptive/instrument.cpp
    src/estimate/adaptive/ladder.cpp
    src/estimate/adaptive/noise.cpp
    src/estimate/adaptive/selection.cpp
    src/estimate/adaptive/verdict.cpp
    src/estimate/adaptive/window_bank.cpp
    src/estimate/ambient/cleaner.cpp
    src/estimate/ambient/nested_fit.cpp
    src/estimate/ambient/sparse.cpp
    src/estimate/ambient/suspects.cpp
    src/estimate/ambient/tone_fit.cpp
    src/estimate/bias/aliasing.cpp
    src/estimate/bias/coupling.cpp
    src/estimate/bias/reciprocity.cpp
    src/estimate/bias/wrong_side.cpp
    src/estimate/fixed_window.cpp
    src/estimate/householder.cpp
    src/estimate/inverse.cpp
    src/estimate/matrices.cpp
    src/estimate/pipeline.cpp
    src/estimate/recordings.cpp
    src/estimate/report.cpp
    src/estimate/settings.cpp
    src/estimate/switching.cpp
    src/identify.cpp
    src/kernel/dispatch.cpp
    src/monitor/baseline.cpp
    src/monitor/monitor.cpp
    src/monitor/sample_ring.cpp
    src/signal/alignment.cpp
    src/signal/fft.cpp
    src/signal/frame.cpp
    src/signal/noise_floor.cpp
    src/signal/park.cpp
    src/signal/phase_track.cpp
    src/signal/power_profile.cpp
    src/signal/samples.cpp
    src/signal/spectra.cpp
    src/support/buffer.cpp
    src/support/level.cpp
    src/support/parallel.cpp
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
set(port_sources
    src/ports/admittance.cpp
    src/ports/diagnoses.cpp
    src/ports/identify_ports.cpp
    src/ports/ladder.cpp
    src/ports/lines.cpp
    src/ports/variables.cpp
    src/ports/window.cpp)
set(design_sources
    src/design/design.cpp
    src/design/excitation.cpp
    src/design/forecast.cpp
    src/design/pilot.cpp
    src/design/shape.cpp
    src/signal/crest.cpp)

add_library(gridz STATIC ${estimator_sources} ${simulator_sources} ${port_sources}
                         ${design_sources} src/support/platform.cpp)
add_library(gridz::gridz ALIAS gridz)

# Headers take most of a file's compile time, so each group is compiled as one unit. Control code
# that only excites and identifies still links no simulator, and the macros of windows.h stay in
# platform.cpp.
set_source_files_properties(${estimator_sources} PROPERTIES UNITY_GROUP estimator)
set_source_files_properties(${simulator_sources} PROPERTIES UNITY_GROUP simulator)
set_source_files_properties(${port_sources} PROPERTIES UNITY_GROUP ports)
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
