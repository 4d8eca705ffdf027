#pragma once

#include "estimate/fit.hpp"
#include "estimate/settings.hpp"
#include "gridz/estimate.hpp"

namespace gridz::detail {

/// Z at f, from the gains at f and at -f.
DqMatrix<Complex> to_matrix(const Fit& above, const Fit& below, double ohms);

/// Fills the frequencies, gains, matrices, uncertainty and validity of the band.
/// `ohms` turns the units of `fits` into those of the input.
void fill_response(const Settings& settings, const Fits& fits, double ohms, Estimate& estimate);

/// The frequencies of `settings`, with NaN at each.
void fill_unknown(const Settings& settings, Estimate& estimate);

inline constexpr std::size_t most_ambient_lines = 256;

/// Resets all but the response, and makes room for whatever a call may find.
void reset_findings(const Settings& settings, Estimate& estimate);

}  // namespace gridz::detail
