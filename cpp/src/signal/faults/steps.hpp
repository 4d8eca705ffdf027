#pragma once

#include <optional>
#include <span>

#include "support/findings.hpp"
#include "support/numbers.hpp"

namespace gridz::detail {

/// Condemns a jump in a dq signal that has lost its mean. `rms` is its size with that mean, and
/// `mean` is a share of it.
/// `which` is 0 for the voltage and 1 for the current. That of a DC port is `real`.
void check_for_step(std::span<const Complex> signal, double rms, Complex mean, Index which,
                    double fs, std::optional<double> f0, bool real, Findings& findings);

/// Whether the largest change in (N, 3) phase samples takes one sample, as where a recorder lost
/// some. Through an anti-alias filter, a true step takes several. `f0` is in turns per sample.
bool jumps_at_once(std::span<const double> abc, double f0);

}  // namespace gridz::detail
