#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <memory>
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

/// A scenario that runs one sample at a time, as a stand-in for hardware under control code.
class Simulator {
 public:
  struct Sample {
    std::array<double, 3> v_abc;  ///< V
    std::array<double, 3> i_abc;  ///< A, positive into the grid
  };

  /// Starts in the steady state. `duration`, `excitation` and `amplitude` in `options` are not
  /// used. Throws InputError.
  explicit Simulator(const Scenario& scenario, const SimulationOptions& options = {});
  Simulator(Simulator&&) noexcept;
  Simulator& operator=(Simulator&&) noexcept;
  Simulator(const Simulator&) = delete;
  Simulator& operator=(const Simulator&) = delete;
  ~Simulator();

  /// Samples the PCC, then runs one period with `excitation`, in volts, added to the converter's
  /// reference. Throws InputError if the run diverges.
  Sample step(std::complex<double> excitation);

  /// Opens or closes a line at once, in all three phases. `branch` is its place in the scenario's
  /// `branches`, and it must have an inductance. Throws InputError.
  void open(std::size_t branch);
  void close(std::size_t branch);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// The grid's small-signal impedance in ohms at the dq frequencies `f` in Hz, with d on the mean
/// PCC voltage. `bridge` matters only if the grid holds converters. Throws InputError.
[[nodiscard]] std::vector<DqMatrix<std::complex<double>>> true_impedance(
    const Scenario& scenario, std::span<const double> f, Bridge bridge = Bridge::switched);

}  // namespace gridz
