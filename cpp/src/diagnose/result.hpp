#pragma once

#include "diagnose/findings.hpp"
#include "gridz/estimate.hpp"

namespace gridz::detail {

void check_for_unsolved_bins(const Estimate& estimate, Findings& findings);

/// The valid bins, over those of the band's first 2 kHz. A fast recorder sees far more than any
/// converter excites.
double valid_share(const Estimate& estimate);

/// An idle converter on an unbalanced grid also draws a negative sequence, but then the fit is
/// good.
void confirm_swapped_current(const Estimate& estimate, Findings& findings);

/// Samples that a recorder lost turn the voltage and the current by one angle. Taken for an event,
/// that gives the ratio of their means at every frequency. `load` is the inverse of that ratio.
void check_for_lost_samples(const Estimate& estimate, std::complex<double> load,
                            Findings& findings);

}  // namespace gridz::detail
