#pragma once

#include <cmath>
#include <cstddef>
#include <string>

#include "gridz/scenario.hpp"
#include "support/numbers.hpp"

namespace gridz::detail::sim {

/// The peak phase voltage of a line-to-line rms value.
inline double phase_peak(double line_rms) { return line_rms * std::sqrt(2.0 / 3.0); }

/// What one per unit is for a converter. Voltage and current are peak phase values.
struct Rating {
  explicit Rating(const Converter& converter)
      : voltage(phase_peak(converter.rated_voltage)),
        current(converter.rated_power / (1.5 * voltage)),
        impedance(voltage / current),
        omega(two_pi * converter.rated_frequency) {}

  double voltage;
  double current;
  double impedance;
  double omega;
};

/// Converter 0 is the one that excites, and those of the grid follow.
inline Index converter_count(const Scenario& scenario) {
  return 1 + std::ssize(scenario.grid_converters);
}

inline const Converter& converter_at(const Scenario& scenario, Index k) {
  return k == 0 ? scenario.converter : scenario.grid_converters[k - 1];
}

inline std::string converter_name(Index k) {
  return k == 0 ? "converter" : "grid_converters[" + std::to_string(k - 1) + "]";
}

}  // namespace gridz::detail::sim
