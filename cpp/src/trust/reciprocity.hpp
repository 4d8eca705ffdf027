#pragma once

#include <vector>

#include "trust/evidence.hpp"

namespace gridz::detail {

/// A network of equal, passive phases has conjugate gains at the phase frequencies F and -F. Where
/// G- = 0 was assumed, nothing else can show a converter or an unbalance. Returns the relative
/// variance for whatever difference between the two is beyond chance, from bin -top on.
std::vector<double> find_asymmetry(const Evidence& evidence);

}  // namespace gridz::detail
