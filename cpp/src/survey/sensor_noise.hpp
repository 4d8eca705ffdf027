#pragma once

#include <algorithm>
#include <span>

#include "signal/spectra.hpp"

namespace gridz::detail {

/// Variances of the sensors' white noise on one line of a port's input and output.
struct SensorNoise {
  double input = 0.0;
  double output = 0.0;
  double input_spread = 0.0;  ///< the standard deviation of `input`, which is an estimate itself
};

/// What the plain least-squares fit of a narrow window shows about one port. Powers are per line,
/// where |A| is 1 on average.
struct Probe {
  double error;           ///< the variance of the equation error
  double freedom;         ///< of that estimate, in lines
  double gain;            ///< the sum of |B|^2 over the port's own inputs
  double chance_gain;     ///< what the error alone adds to that
  double own_input;       ///< the power of the part of an input that nothing else explains
  double independence;    ///< the same as a share of that input. Both are of the port's weaker axis
  double output;          ///< its power
  double beyond_leakage;  ///< the share of the input that the transient does not explain
  double others = 0.0;    ///< the part of the error that noise on other ports' inputs causes

  /// Whether the input is more than rounding error.
  [[nodiscard]] bool is_sound() const {
    return error > 0.0 && gain > 0.0 && freedom > 1.0 &&
           own_input > Spectra::floor * Spectra::floor;
  }
  /// Least squares shrinks the gain by the share of the input that is `noise`.
  [[nodiscard]] double unshrunk_gain(double noise) const {
    constexpr double most_shrinkage = 0.7;
    return gain / (1.0 - std::min(most_shrinkage, noise / own_input));
  }
};

/// From the sums of the phases if those are plausible. Else it splits the equation error into noise
/// on the input and on the output. The input's part grows with the gain, so the two separate as far
/// as the gain varies with frequency. The `probes` lie within `top` of zero.
SensorNoise estimate_noise(std::span<const Probe> probes, const Spectra& spectra, Index top);

}  // namespace gridz::detail
