#pragma once

#include <optional>
#include <span>

#include "support/findings.hpp"
#include "support/numbers.hpp"

namespace gridz::detail {

/// The share of its frequency by which grid codes let a grid stray in normal operation.
inline constexpr double widest_wander = 0.02;

/// The frequency of the dq frame in Hz: `given`, or else that of the voltage's fundamental.
/// `spectrum` is the unscaled DFT of the voltage's space vector.
/// A frame that will `follow` the grid can do with a fundamental that wanders.
/// Throws InputError where the phases are swapped, or where there is no fundamental to follow.
double frame_frequency(std::span<const Complex> spectrum, double fs, std::optional<double> given,
                       bool follow, Findings& findings);

/// Warns where the current is mostly a negative sequence. `spectrum` is scaled as in Spectra, and
/// `f0` is in turns per sample.
void check_current_sequence(std::span<const Complex> spectrum, double f0, Findings& findings);

}  // namespace gridz::detail
