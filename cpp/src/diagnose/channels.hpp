#pragma once

#include <span>

#include "diagnose/findings.hpp"

namespace gridz::detail {

/// Looks for clipped channels and reversed probes in (N, 3) finite phase samples, and throws
/// InputError for a dead channel. `gain` holds the six factors that will be applied to them.
void check_channels(std::span<const double> v_abc, std::span<const double> i_abc,
                    const std::array<double, 6>& gain, Findings& findings, bool event = false);

}  // namespace gridz::detail
