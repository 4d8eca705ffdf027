#pragma once

#include <complex>
#include <cstdint>
#include <span>
#include <vector>

#include "gridz/error.hpp"
#include "gridz/estimate.hpp"
#include "gridz/scenario.hpp"

namespace gridz {

enum class Bridge {
  switched,  ///< Two levels, ideal switches, space-vector PWM.
  averaged,  ///< The mean voltage of each switching period. No ripple, and faster.
};

/// The generators of excitation.hpp.
enum class Excitation {
  random_binary,
  maximum_length,  ///< The shortest period that does not repeat within the run.
  multisine,       ///< Every line of the run, up to 2^20 samples; longer runs repeat it.
};

struct SimulationOptions {
  double duration = 1.0;  ///< s
  /// Picks the excitation and the noise, which are independent.
  std::uint64_t seed = 0;
  /// Three deviations of the sensor noise, in percent of the rated peak. 0 for none.
  double accuracy_class = 0.5;
  Bridge bridge = Bridge::switched;
  Excitation excitation = Excitation::random_binary;
  /// Peak of the excitation on each axis, per unit of the converter's rated voltage.
  double amplitude = 0.05;
  /// Seconds simulated before the recording, in which ripple and harmonics settle. Raise it for a
  /// lightly damped network. An unstable system is refused, unless this is 0.
  double settling_time = 1.0;
};

/// A simulated recording at the PCC, at the scenario's `fs`, laid out as `identify` takes it.
struct Simulation {
  std::vector<double> v_abc;                     ///< (N, 3) V
  std::vector<double> i_abc;                     ///< (N, 3) A, positive into the grid
  std::vector<std::complex<double>> excitation;  ///< (N) V, as d + jq in the PLL's frame
};

/// Runs a scenario from its steady state. Throws InputError, also for a run that diverges.
[[nodiscard]] Simulation simulate(const Scenario& scenario, const SimulationOptions& options = {});

/// The same with the caller's excitation, in volts, whose length sets that of the run.
/// `duration`, `excitation` and `amplitude` in `options` are not used.
[[nodiscard]] Simulation simulate_with(const Scenario& scenario,
                                       std::span<const std::complex<double>> excitation,
                                       const SimulationOptions& options = {});

/// The grid's small-signal impedance in ohms at the dq frequencies `f` in Hz, with d on the mean
/// PCC voltage. `bridge` matters only if the grid holds converters. Throws InputError.
[[nodiscard]] std::vector<DqMatrix<std::complex<double>>> true_impedance(
    const Scenario& scenario, std::span<const double> f, Bridge bridge = Bridge::switched);

}  // namespace gridz
