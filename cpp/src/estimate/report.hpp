#pragma once

#include "diagnose/findings.hpp"
#include "estimate/adaptive/adaptive.hpp"
#include "estimate/bias/coupling.hpp"
#include "estimate/recordings.hpp"
#include "gridz/estimate.hpp"

namespace gridz::detail {

/// Lists the ambient lines in `estimate`. `gains` are as they were fitted, before any inversion.
void list_ambient_lines(const Settings& settings, const Survey& survey, const Fits& gains,
                        Estimate& estimate);

/// Turns what the default estimator saw into findings. `estimate` holds the response of `fits`.
void report(const Settings& settings, const Prepared& prepared, const Observations& seen,
            const Coupling& coupling, const Fits& fits, Estimate& estimate, Findings& findings);

}  // namespace gridz::detail
