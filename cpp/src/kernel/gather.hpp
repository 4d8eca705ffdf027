#pragma once

// Copies separate windows of the spectra into the lanes.

#include "kernel/kernel.hpp"
#include "kernel/weighted_moments.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

constexpr Index padded_rows(Index radius) { return 2 * (radius / lanes + 1) * lanes; }

/// Reads a vector at `from` plus each lane's `places`, and turns them into one row each.
GRIDZ_INLINE void load_rows(const double* from, const Index (&places)[lanes], Real (&rows)[lanes]) {
  GRIDZ_UNROLL
  for (int lane = 0; lane < lanes; ++lane) {
    rows[lane] = load(from + places[lane]);
  }
  transpose(rows);
}

/// Fills at most `padded_rows` of `lines`, and of `weights`, which are halved.
inline void gather(const WindowData spectra, const Index* centres, Index radius, Line* lines,
                   Real* weights) {
  constexpr Index at_once = lanes / 2;  // complex values in a vector
  const Index count = 2 * radius + 1;
  Index first[lanes];
  Index ahead[lanes];
  Index mirrored[lanes];
  for (int lane = 0; lane < lanes; ++lane) {
    first[lane] = centres[lane] - radius;
    ahead[lane] = 2 * first[lane];
    mirrored[lane] = -2 * (first[lane] + at_once - 1);
  }
  Real rows[lanes];
  for (Index row = 0; row < count; row += lanes) {
    load_rows(spectra.weights + row, first, rows);
    GRIDZ_UNROLL
    for (int n = 0; n < lanes; ++n) {
      weights[row + n] = 0.5 * rows[n];
    }
  }
  for (Index row = 0; row < count; row += at_once) {
    load_rows(spectra.input + 2 * row, ahead, rows);
    GRIDZ_UNROLL
    for (Index n = 0; n < at_once; ++n) {
      lines[row + n].i = {rows[2 * n], rows[2 * n + 1]};
    }
    load_rows(spectra.mirror - 2 * row, mirrored, rows);
    GRIDZ_UNROLL
    for (Index n = 0; n < at_once; ++n) {
      lines[row + at_once - 1 - n].m = {rows[2 * n], -rows[2 * n + 1]};
    }
    load_rows(spectra.output + 2 * row, ahead, rows);
    GRIDZ_UNROLL
    for (Index n = 0; n < at_once; ++n) {
      lines[row + n].v = {rows[2 * n], rows[2 * n + 1]};
    }
  }
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
