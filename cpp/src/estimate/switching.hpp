#pragma once

#include <span>

#include "gridz/identify.hpp"

namespace gridz::detail {

/// The estimate from the strongest switching event of each recording. Throws InputError.
Estimate identify_events(std::span<const Recording> recordings, double fs, const Options& options);

}  // namespace gridz::detail
