#pragma once

// Blocks of a Gram matrix from Chebyshev moments: 2 T_a T_b = T_(a+b) + T_|a-b|.

#include "kernel/cholesky.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

GRIDZ_INLINE void fill_block(Rows block, const Complex* moments, Index terms) {
  for (Index a = 0; a < terms; ++a) {
    for (Index b = 0; b <= a; ++b) {
      block[a][b] = block[b][a] = moments[a + b] + moments[a - b];
    }
  }
}

/// The lower half, from one `part` of the moments. The relative `ridge` keeps the pivots positive
/// where columns are dependent, as in noise-free data.
GRIDZ_INLINE void fill_diagonal_block(Rows block, const Complex* moments, Real Complex::* part,
                                      Index terms, double ridge) {
  for (Index a = 0; a < terms; ++a) {
    for (Index b = 0; b <= a; ++b) {
      block[a][b] = {moments[a + b].*part + moments[a - b].*part, Real{}};
    }
    block[a][a].re += splat(ridge) * moments[0].*part;
  }
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
