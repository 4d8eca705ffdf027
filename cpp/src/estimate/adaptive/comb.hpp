#pragma once

#include <optional>
#include <span>

#include "support/numbers.hpp"

namespace gridz::detail {

/// An excitation repeated P times excites every P-th line only, so windows must be P times as wide.
/// Returns roughly that P, or 1, from the lines of `input` within `top` of zero. `harmonic_spacing`
/// is f0 in bins, whose multiples are never taken for excitation.
int comb_spacing(std::span<const Complex> input, Index top, std::optional<double> harmonic_spacing);

}  // namespace gridz::detail
