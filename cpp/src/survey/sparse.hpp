#pragma once

// A repeated excitation, a multisine or a stepped sine has separate tones, and between them a floor
// that says nothing about the network.

#include <optional>

#include "survey/power_profile.hpp"
#include "survey/survey.hpp"

namespace gridz::detail {

/// Whether many peaks hold more power than the floor. Multiples of `f0`, in bins, do not count.
bool is_sparse(const PowerProfile& profile, std::optional<double> f0);

/// Adds to `survey.lit`. `profile` is that of `spectrum`.
void mark_tones(std::span<const Complex> spectrum, const PowerProfile& profile, Survey& survey);

}  // namespace gridz::detail
