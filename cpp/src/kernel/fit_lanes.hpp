#pragma once

// The counterpart of Fit, with one bin per lane.

#include "kernel/kernel.hpp"
#include "kernel/lanes.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

struct Fit {
  Real parts[FitPlane::planes];

  [[nodiscard]] GRIDZ_INLINE Complex complex(FitPlane::Plane real) const {
    return {parts[real], parts[real + 1]};
  }
  [[nodiscard]] GRIDZ_INLINE Real variance() const {
    return parts[FitPlane::variance_plus] + parts[FitPlane::variance_minus];
  }
  [[nodiscard]] GRIDZ_INLINE auto known() const { return variance() > 0.0; }
  [[nodiscard]] GRIDZ_INLINE auto founded() const { return parts[FitPlane::founded] > 0.5; }
};

/// Whether a plane is part of the uncertainty, and not of the value.
constexpr bool is_spread(int plane) {
  return plane >= FitPlane::variance_plus && plane <= FitPlane::cross_im;
}

GRIDZ_INLINE void load_fit(Fit& fit, FitPlanes from, Index bin) {
  GRIDZ_UNROLL
  for (int plane = 0; plane < FitPlane::planes; ++plane) {
    fit.parts[plane] = load(from.first + plane * from.length + bin);
  }
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
