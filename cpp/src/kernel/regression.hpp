#pragma once

// The Cholesky factor of one weighted regression, with neighbouring columns in the lanes.

#include "kernel/kernel.hpp"
#include "kernel/lanes.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

/// `Height` rows of the Gram matrix from `first` on, in the lanes from `column` on.
template <int Height>
GRIDZ_INLINE void gram_tile(const Regression& job, Index first, Index column) {
  const Index stride = job.stride;
  Complex sums[Height];
  GRIDZ_UNROLL
  for (Complex& sum : sums) {
    sum = {Real{}, Real{}};
  }
  const double* line = job.table;
  for (Index row = 0; row < job.rows; ++row, line += 2 * stride) {
    const Complex values =
        Complex{load(line + column), load(line + stride + column)} * splat(-job.weights[row]);
    GRIDZ_UNROLL
    for (int n = 0; n < Height; ++n) {
      subtract_product(sums[n], values, {splat(line[first + n]), splat(line[stride + first + n])});
    }
  }
  GRIDZ_UNROLL
  for (int n = 0; n < Height; ++n) {
    store(job.factor + 2 * (first + n) * stride + column, sums[n].re);
    store(job.factor + (2 * (first + n) + 1) * stride + column, sums[n].im);
  }
}

inline void factor_regression(const Regression& given) {
  const Regression job = given;  // a copy that no store can touch
  const Index stride = job.stride;
  constexpr int height = 4;
  for (Index first = 0; first < job.columns; first += height) {
    for (Index column = first / lanes * lanes; column < job.columns; column += lanes) {
      gram_tile<height>(job, first, column);
    }
  }
  // Rounding would otherwise make a dependent column's pivot negative.
  const double ridge = __DBL_EPSILON__ * static_cast<double>(4 * job.columns);
  for (Index row = 0; row < job.columns; ++row) {
    double* const own = job.factor + 2 * row * stride;
    const double diagonal = own[row];
    double inverse = 0.0;
    double pivot = 0.0;
    for (Index column = row / lanes * lanes; column < job.columns; column += lanes) {
      Complex sum{load(own + column), load(own + stride + column)};
      for (const double* above = job.factor; above < own; above += 2 * stride) {
        subtract_product(sum, {load(above + column), load(above + stride + column)},
                         {splat(above[row]), splat(above[stride + row])});
      }
      if (column <= row) {
        const double rest = sum.re[row - column] + ridge * diagonal;
        pivot = square_root(rest < __DBL_MIN__ ? __DBL_MIN__ : rest);
        inverse = 1.0 / pivot;
      }
      const auto beyond = counting_from(column) > splat(row);
      store(own + column, beyond ? sum.re * inverse : splat(pivot));
      store(own + stride + column, beyond ? sum.im * inverse : Real{});
    }
  }
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
