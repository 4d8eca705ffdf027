#pragma once

#include "kernel/kernel.hpp"
#include "kernel/lanes.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

inline void inner_products(const double* columns, Index length, Index count, const double* vector,
                           const double* turned, double* products) {
  for (Index column = 0; column < count; ++column, columns += length) {
    Real re{};
    Real im{};
    for (Index n = 0; n < length; n += lanes) {
      const Real values = load(columns + n);
      re += values * load(vector + n);
      im += values * load(turned + n);
    }
    // Both sums at once: the real part ends in the even lanes, and the imaginary in the odd ones.
    const Real pairs = in_turns<0>(re, im) + in_turns<lanes / 2>(re, im);
    double sums[2] = {pairs[0], pairs[1]};
    for (int lane = 2; lane < lanes; ++lane) {
      sums[lane % 2] += pairs[lane];
    }
    products[2 * column] = sums[0];
    products[2 * column + 1] = sums[1];
  }
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
