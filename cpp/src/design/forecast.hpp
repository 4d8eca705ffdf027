#pragma once

#include <span>

#include "design/pilot.hpp"

namespace gridz::detail::design {

/// Lines are in the order of a DFT.
inline double line_frequency(Index line, Index samples, double fs) {
  return static_cast<double>(2 * line < samples ? line : line - samples) * fs /
         static_cast<double>(samples);
}

/// The mean power per line of the voltage that the lines of an `excitation` cause.
double voltage_power(const Pilot& pilot, std::span<const Complex> excitation);

struct Forecast {
  Estimate estimate;
  bool needs_log = false;
  double error = 0.0;  ///< as in ExcitationPlan

  /// std over |Z| at row `n`. A value that is not valid gets the most that a valid one can have.
  [[nodiscard]] double relative_error(std::size_t n) const;
};

/// Makes up the recording that the lines of an `excitation` would give, with the pilot's own noise,
/// and identifies it. `options` hold the band.
Forecast forecast(const Pilot& pilot, std::span<const Complex> excitation, const Options& options);

}  // namespace gridz::detail::design
