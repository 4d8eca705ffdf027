#pragma once

#include <span>

#include "estimate/adaptive/window_bank.hpp"

namespace gridz::detail {

inline constexpr Index most_probes = 256;

/// Splits the equation error into noise on the input and on the output. The input's part grows
/// with the gain, so the two separate as far as the gain varies with frequency.
/// `probes` come from windows of `model`.
Noise estimate_noise(std::span<const Probe> probes, const LocalModel& model);

/// Whether, in most windows that are excited at all, the input moves along one axis only.
bool excites_one_axis(std::span<const Probe> probes, const Noise& noise);

}  // namespace gridz::detail
