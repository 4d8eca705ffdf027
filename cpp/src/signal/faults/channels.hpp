#pragma once

#include <span>

#include "support/findings.hpp"

namespace gridz::detail {

/// Looks for clipped channels and reversed probes in (N, 3) finite phase samples, and throws
/// InputError for a dead channel. `gain` holds the six factors that will be applied to them.
void check_channels(std::span<const double> v_abc, std::span<const double> i_abc,
                    const std::array<double, 6>& gain, Findings& findings, bool event = false);

/// The same for a DC port, whose channels can have no fault but clipping.
void check_dc_channels(std::span<const double> v, std::span<const double> i, Findings& findings);

}  // namespace gridz::detail
