#pragma once

#include "estimate/fit.hpp"
#include "estimate/settings.hpp"
#include "gridz/estimate.hpp"

namespace gridz::detail {

/// Fills the frequencies, gains, matrices, uncertainty and validity of the band.
/// `ohms` turns the units of `fits` into those of the input.
void fill_response(const Settings& settings, const Fits& fits, double ohms, Estimate& estimate);

}  // namespace gridz::detail
