#pragma once

#include <array>
#include <span>

#include "support/findings.hpp"
#include "support/numbers.hpp"

namespace gridz::detail {

/// Condemns a recording with a brief spike that is no small-signal response: one in the voltage or
/// the current alone, or one near the size of the voltage itself. A fit would spread it over every
/// frequency. `signals` are those two without their means, and `rms` is their size with them.
/// A fitted transient absorbs a spike at either end, so only a `periodic` model looks there.
void check_for_glitch(std::array<std::span<const Complex>, 2> signals, double rms, double fs,
                      bool periodic, Findings& findings);

}  // namespace gridz::detail
