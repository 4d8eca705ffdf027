#pragma once

#include "estimate/fit.hpp"

namespace gridz::detail {

/// Replaces a system by its inverse, such as an admittance by the impedance.
void invert(Fits& system);

}  // namespace gridz::detail
