#pragma once

#include "diagnose/findings.hpp"
#include "gridz/estimate.hpp"

namespace gridz::detail {

void check_for_unsolved_bins(const Estimate& estimate, Findings& findings);

/// Warns where next to nothing is valid. Returns whether it did.
bool check_for_excitation(const Estimate& estimate, Findings& findings);

/// Warns where the network seems to produce power at nearly every frequency.
void check_current_direction(const Estimate& estimate, Findings& findings);

}  // namespace gridz::detail
