#pragma once

#include "trust/evidence.hpp"

namespace gridz::detail {

/// Whether the lowest lines hold a mode that the recording is too short for, such as the swing of a
/// grid-forming converter. A Hann window removes any smooth transient, and makes the output of a
/// line its gain times its input. What it leaves is noise, or a feature narrower than a few lines.
/// That does no harm if the gains show the feature, and are precise.
bool hides_slow_mode(const Evidence& evidence, int port);

}  // namespace gridz::detail
