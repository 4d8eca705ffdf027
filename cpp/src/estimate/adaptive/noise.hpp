#pragma once

#include <span>

#include "estimate/local_model.hpp"

namespace gridz::detail {

/// Variances of the sensors' white noise on one line of the input and of the output.
struct Noise {
  double input = 0.0;
  double output = 1.0;
  double input_spread = 0.0;  ///< the standard deviation of `input`, which is an estimate itself
  bool exact_input = false;   ///< It is free of noise, and no disturbance drives it.
};

/// What the least-squares fit of one window shows.
struct Probe {
  double error;         ///< the variance of a line's equation error, with |A| = 1 on average
  double freedom;       ///< of that estimate
  double gain;          ///< the mean of |B+|^2 + |B-|^2, likewise
  double weakness;      ///< 1 / the power of the part of an input that nothing else explains
  double rounding;      ///< the share of that power that is rounding error
  double collinearity;  ///< of the input and its mirror: 0 if independent, 1 if on one axis
  double level = 1.0;   ///< the noise here, over what the sensors explain
};

/// Splits the equation error into noise on the input and on the output. The input's part grows
/// with the gain, so the two separate as far as the gain varies with frequency. `probes` come from
/// windows of `model` on `spectra`, within `top` of zero.
Noise estimate_noise(std::span<const Probe> probes, const LocalModel& model, const Spectra& spectra,
                     Index top);
/// For an exact input.
Noise estimate_output_noise(std::span<const Probe> probes);

/// Sets the `level` of each of these windows, which lie side by side.
void find_levels(std::span<Probe> probes, const Noise& noise);

/// Whether, in most windows that are excited at all, the input moves along one axis only.
bool excites_one_axis(std::span<const Probe> probes, const Noise& noise);

}  // namespace gridz::detail
