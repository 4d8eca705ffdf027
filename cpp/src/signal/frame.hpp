#pragma once

#include <optional>
#include <span>
#include <vector>

#include "gridz/warning.hpp"
#include "support/numbers.hpp"

namespace gridz::detail {

/// The amplitude-invariant space vector, alpha + j beta, of (N, 3) phase samples.
void clarke(std::span<const double> abc, std::span<Complex> space_vector);

/// The frequency of the dq frame in Hz: `given`, or else that of the voltage's fundamental.
/// `spectrum` is the unscaled DFT of the voltage's space vector.
/// Throws InputError where the phases are swapped, or where there is no fundamental to follow.
double frame_frequency(std::span<const Complex> spectrum, double fs, std::optional<double> given,
                       std::vector<Warning>& warnings);

}  // namespace gridz::detail
