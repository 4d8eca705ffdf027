#pragma once

// The moments of blocks of lines, and the matrix product that also moves them between intervals.

#include "kernel/lanes.hpp"
#include "kernel/windows.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

/// The x of `lanes` lines from `line` on.
GRIDZ_INLINE Real places_in(Window window, Index line) {
  return (counting_from(line - window.first) + 0.5) * (2.0 / static_cast<double>(window.lines)) -
         1.0;
}

/// T_0(x) to T_(count - 1)(x).
GRIDZ_INLINE void fill_chebyshev(Real x, int count, Real* values, Index stride = 1) {
  Real previous = x;  // T_-1 = T_1
  Real value = splat(1.0);
  for (int degree = 0; degree < count; ++degree) {
    values[degree * stride] = value;
    const Real next = (x + x) * value - previous;
    previous = value;
    value = next;
  }
}

/// `Height` rows from `row` on. The rows of `job.left` lie `left_stride` apart.
template <int Height>
GRIDZ_INLINE void multiply_rows(const MatrixProduct& job, Index left_stride, bool add, Index row) {
  const Index width = job.width;
  for (Index column = 0; column < width; column += 2 * lanes) {
    double* const out = job.out + row * width + column;
    Real sums[Height][2];
    GRIDZ_UNROLL
    for (int n = 0; n < 2 * Height; ++n) {
      sums[n / 2][n % 2] = add ? load(out + n / 2 * width + n % 2 * lanes) : Real{};
    }
    for (Index k = 0; k < job.inner; ++k) {
      const Real low = load(job.right + k * width + column);
      const Real high = load(job.right + k * width + column + lanes);
      GRIDZ_UNROLL
      for (int n = 0; n < Height; ++n) {
        const double factor = job.left[(row + n) * left_stride + k];
        sums[n][0] += factor * low;
        sums[n][1] += factor * high;
      }
    }
    GRIDZ_UNROLL
    for (int n = 0; n < 2 * Height; ++n) {
      store(out + n / 2 * width + n % 2 * lanes, sums[n / 2][n % 2]);
    }
  }
}

/// The usual heights are 5 and 9.
GRIDZ_INLINE void multiply_strided(const MatrixProduct job, Index left_stride, bool add) {
  int row = 0;
  for (; row + 5 <= job.rows; row += 5) {
    multiply_rows<5>(job, left_stride, add, row);
  }
  if (row + 4 == job.rows) {
    multiply_rows<4>(job, left_stride, add, row);
    return;
  }
  for (; row < job.rows; ++row) {
    multiply_rows<1>(job, left_stride, add, row);
  }
}

inline void multiply(const MatrixProduct& job) { multiply_strided(job, job.inner, false); }

/// Writes a row of `width` products for each of `lanes` lines.
template <int Known>
GRIDZ_INLINE void form_products(const Lines& lines, Index line, Index width, double* products) {
  const Count<Known> signals{lines.signals};
  Complex counted[Known > 0 ? Known : max_signals];
  Complex turned[Known > 0 ? Known : max_signals];
  const Real weight = load(lines.weight + line);
  for (int a = 0; a < signals; ++a) {
    const Complex value{load(lines.values[a].re + line), load(lines.values[a].im + line)};
    counted[a] = value * weight;
    turned[a] = {value.im + value.re, value.im - value.re};
  }
  int a = 0;
  int b = 0;
  GRIDZ_UNROLL
  for (Index column = 0; column < (Known > 0 ? Known * Known : width); column += lanes) {
    Real rows[lanes];
    GRIDZ_UNROLL
    for (Real& row : rows) {
      row = a < signals ? counted[a].re * turned[b].re + counted[a].im * turned[b].im : Real{};
      b = b + 1 < signals ? b + 1 : 0;
      a += b == 0 ? 1 : 0;
    }
    transpose(rows);
    GRIDZ_UNROLL
    for (int n = 0; n < lanes; ++n) {
      store(products + n * width + column, rows[n]);
    }
  }
}

inline void sum_blocks(const Lines& lines, const BlockSums& given) {
  const BlockSums job = given;  // a copy that no store can touch
  constexpr Index chunk = BlockSums::chunk;
  const auto [degrees, width] = job.shape;
  double* const products = job.workspace;
  double* const chebyshev = products + chunk * width;
  double* block = job.moments;
  Index filled = 0;  // lines in that block
  for (Index done = 0; done < job.window.lines; done += chunk) {
    const Index count = job.window.lines - done < chunk ? job.window.lines - done : chunk;
    for (Index n = 0; n < count; n += lanes) {
      const Index line = job.window.first + done + n;
      if (lines.signals == 4) {
        form_products<4>(lines, line, 16, products + n * width);
      } else {
        form_products<0>(lines, line, width, products + n * width);
      }
      fill_chebyshev(places_in(job.window, line), degrees, reinterpret_cast<Real*>(chebyshev + n),
                     chunk / lanes);
    }
    for (Index n = 0; n < count;) {
      const Index taken = job.block_size - filled < count - n ? job.block_size - filled : count - n;
      multiply_strided(
          {degrees, static_cast<int>(taken), width, chebyshev + n, products + n * width, block},
          chunk, filled > 0);
      n += taken;
      filled = filled + taken < job.block_size ? filled + taken : 0;
      block += filled == 0 ? degrees * width : 0;
    }
  }
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
