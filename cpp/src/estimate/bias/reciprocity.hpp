#pragma once

#include "estimate/fit.hpp"

namespace gridz::detail {

/// A network of equal, passive phases has conjugate gains at the phase frequencies F and -F. Where
/// G- = 0 was assumed, nothing else can show a converter or an unbalance. So the variance gains
/// whatever difference between the two is beyond chance. `origin` is the phase frequency of bin 0,
/// in bins, and `fits` start at that bin.
void allow_for_asymmetry(Fits& fits, double origin);

}  // namespace gridz::detail
