#pragma once

#include <optional>
#include <span>

#include "diagnose/findings.hpp"
#include "support/numbers.hpp"

namespace gridz::detail {

/// Samples [begin, end).
struct Stretch {
  Index begin;
  Index end;
};

/// Looks for a jump in the mean of a dq signal. `rms` is the signal's size, its mean included.
/// `which` is 0 for the voltage and 1 for the current. If it finds any, it returns the longest
/// stretch without one.
std::optional<Stretch> check_for_step(std::span<const Complex> signal, double rms, Index which,
                                      double fs, std::optional<double> f0, Findings& findings);

/// Fades `signal` out beyond `stretch`, and removes its mean there.
void isolate(std::span<Complex> signal, Stretch stretch);

}  // namespace gridz::detail
