#pragma once

#include "estimate/fit.hpp"

namespace gridz::detail {

/// Replaces a system by its inverse, such as an admittance by the impedance.
void invert(Fits& system);

/// Replaces the response of the current to a common input by that of the voltage to the current.
/// The errors of the two responses are taken as independent.
void divide_into(const Fits& voltage, Fits& current);

}  // namespace gridz::detail
