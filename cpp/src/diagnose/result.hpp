#pragma once

#include "diagnose/findings.hpp"
#include "gridz/estimate.hpp"

namespace gridz::detail {

void check_for_unsolved_bins(const Estimate& estimate, Findings& findings);

/// Warns where next to nothing is valid.
void check_for_excitation(const Estimate& estimate, Findings& findings);

/// An idle converter on an unbalanced grid also draws a negative sequence, but then the fit is
/// good.
void confirm_swapped_current(const Estimate& estimate, Findings& findings);

/// Warns where the network seems to produce power at nearly every frequency.
void check_current_direction(const Estimate& estimate, Findings& findings);

}  // namespace gridz::detail
