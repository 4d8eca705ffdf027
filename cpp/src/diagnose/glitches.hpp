#pragma once

#include <array>
#include <span>

#include "diagnose/findings.hpp"
#include "support/numbers.hpp"

namespace gridz::detail {

/// Condemns a recording in which the voltage or the current, in that order in `signals`, has a
/// brief spike that the other does not answer. A fit would spread it over every frequency.
void check_for_glitch(std::array<std::span<const Complex>, 2> signals, double fs,
                      Findings& findings);

}  // namespace gridz::detail
