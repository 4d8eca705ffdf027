#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "support/numbers.hpp"

namespace gridz::detail {

/// What must stay small.
enum class Peak { of_each_axis, of_the_vector };

/// DFT lines of these `amplitudes`, with phases that give their signal a low peak. They start
/// random. Clipping the signal and restoring the amplitudes, again and again, lowers the peak.
std::vector<Complex> low_crest_lines(std::span<const double> amplitudes, Peak peak, int rounds,
                                     std::uint64_t random);

/// The signal of these DFT lines. White noise has the same power in both.
std::vector<Complex> signal_of(std::span<const Complex> lines);

}  // namespace gridz::detail
