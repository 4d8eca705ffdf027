#pragma once

// Windowed Chebyshev moments of a sequence, at neighbouring bins in neighbouring lanes.

#include "kernel/lanes.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

struct SlidingWindow {
  const double* chebyshev;  ///< (radius + 1, degrees)
  int radius;
  int degrees;
};

/// `Count` moments from the even degree `first` on, of two real sequences at once.
template <int Count>
GRIDZ_INLINE void moment_run(const SlidingWindow& window, int first, const double* re,
                             const double* im, Complex* moments) {
  const double* weights = window.chebyshev + first;
  const Complex centre{load(re), load(im)};
  Complex sum[Count];
  GRIDZ_UNROLL
  for (int m = 0; m < Count; ++m) {
    sum[m] = m % 2 == 0 ? centre * splat(weights[m]) : Complex{};
  }
  for (Index r = 1; r <= window.radius; ++r) {
    weights += window.degrees;
    const Complex above{load(re + r), load(im + r)};
    const Complex below{load(re - r), load(im - r)};
    // Even polynomials see only the sum of the two sides, and odd ones the difference.
    const Complex folded[2] = {above + below, {above.re - below.re, above.im - below.im}};
    GRIDZ_UNROLL
    for (int m = 0; m < Count; ++m) {
      sum[m] = sum[m] + folded[m % 2] * splat(weights[m]);
    }
  }
  GRIDZ_UNROLL
  for (int m = 0; m < Count; ++m) {
    moments[first + m] = sum[m];
  }
}

/// The last, odd number of moments: `count`, which is at most `Most`.
template <int Most>
GRIDZ_INLINE void last_moment_run(int count, const SlidingWindow& window, int first,
                                  const double* re, const double* im, Complex* moments) {
  if (count == Most) {
    moment_run<Most>(window, first, re, im, moments);
  } else if constexpr (Most > 1) {
    last_moment_run<Most - 2>(count, window, first, re, im, moments);
  }
}

/// moments[m] = sum over r of T_m(r / radius) (re[r] + j im[r]). `re` and `im` point at the bin.
inline void window_moments(const SlidingWindow& window, const double* re, const double* im,
                           Complex* moments) {
  constexpr int run = has_32_registers ? 10 : 4;  // as many sums as stay in registers
  int first = 0;
  for (; window.degrees - first > run + 1; first += run) {
    moment_run<run>(window, first, re, im, moments);
  }
  last_moment_run<run + 1>(window.degrees - first, window, first, re, im, moments);
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
