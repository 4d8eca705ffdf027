#pragma once

#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <numbers>

namespace gridz::detail {

using Complex = std::complex<double>;
using Index = std::ptrdiff_t;

inline constexpr double two_pi = 2.0 * std::numbers::pi;
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
inline constexpr Complex unknown{not_a_number, not_a_number};

/// exp(j 2 pi turns). Whole turns are removed first, which keeps large arguments accurate.
inline Complex phasor(double turns) { return std::polar(1.0, two_pi * (turns - std::rint(turns))); }

/// `index` modulo `period`, in [0, period) for negative indices too.
inline Index wrap(Index index, Index period) {
  // Nearly every index is within one period of zero, and a division costs dozens of cycles.
  const Index remainder = index > -period && index < period ? index : index % period;
  return remainder < 0 ? remainder + period : remainder;
}

/// Far quicker than std::pow for the few factors that are needed here.
inline double integer_power(double base, int exponent) {
  double value = 1.0;
  for (int n = 0; n < exponent; ++n) {
    value *= base;
  }
  return value;
}

inline Index divide_up(Index count, Index size) { return (count + size - 1) / size; }

}  // namespace gridz::detail
