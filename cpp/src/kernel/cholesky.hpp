#pragma once

// G = L L^H in place, one matrix per lane. Rows appended below G come out as row L^-H.

#include "kernel/lanes.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

/// Rows of a matrix, `stride` entries apart. A finished diagonal entry holds 1 / L_jj in `re`.
struct Rows {
  Complex* first;
  Index stride;

  GRIDZ_INLINE Complex* operator[](Index row) const { return first + row * stride; }
  [[nodiscard]] GRIDZ_INLINE Rows from(Index row) const { return {(*this)[row], stride}; }
};

/// Finishes `Width` columns from `column` on, in `Height` rows that are zero before `start`.
/// `pivots` are the finished rows of L that belong to those columns.
template <int Height, int Width>
GRIDZ_INLINE void finish_tile(Rows rows, Rows pivots, int start, int column) {
  Complex sum[Height][Width];
  GRIDZ_UNROLL
  for (int r = 0; r < Height; ++r) {
    GRIDZ_UNROLL
    for (int c = 0; c < Width; ++c) {
      sum[r][c] = rows[r][column + c];
    }
  }
  for (Index k = start; k < column; ++k) {
    GRIDZ_UNROLL
    for (int r = 0; r < Height; ++r) {
      GRIDZ_UNROLL
      for (int c = 0; c < Width; ++c) {
        subtract_product(sum[r][c], rows[r][k], pivots[c][k]);
      }
    }
  }
  GRIDZ_UNROLL
  for (int r = 0; r < Height; ++r) {
    const Complex entry = sum[r][0] * pivots[0][column].re;
    rows[r][column] = entry;
    if constexpr (Width == 2) {
      subtract_product(sum[r][1], entry, pivots[1][column]);
      rows[r][column + 1] = sum[r][1] * pivots[1][column + 1].re;
    }
  }
}

template <int Width>
GRIDZ_INLINE void finish_rows(Rows rows, int count, Rows pivots, int start, int column) {
  constexpr int height = has_32_registers ? 4 : 2;
  int row = 0;
  for (; row + height <= count; row += height) {
    finish_tile<height, Width>(rows.from(row), pivots, start, column);
  }
  if (height > 2 && row + 2 <= count) {
    finish_tile<2, Width>(rows.from(row), pivots, start, column);
    row += 2;
  }
  if (row < count) {
    finish_tile<1, Width>(rows.from(row), pivots, start, column);
  }
}

/// Finishes the `Width` by `Width` block on the diagonal at `column`.
template <int Width>
GRIDZ_INLINE void finish_pivots(Rows pivots, int column) {
  // Real and imaginary squares are summed apart, to halve the chain of dependent operations.
  Complex first{pivots[0][column].re, Real{}};
  Complex second{};
  Complex below{};
  if constexpr (Width == 2) {
    second.re = pivots[1][column + 1].re;
    below = pivots[1][column];
  }
  for (Index k = 0; k < column; ++k) {
    const Complex a = pivots[0][k];
    first = {first.re - a.re * a.re, first.im - a.im * a.im};
    if constexpr (Width == 2) {
      const Complex b = pivots[1][k];
      second = {second.re - b.re * b.re, second.im - b.im * b.im};
      subtract_product(below, b, a);
    }
  }
  const Real inverse = inverse_root(first.re + first.im);
  pivots[0][column].re = inverse;
  if constexpr (Width == 2) {
    pivots[1][column] = below * inverse;
    pivots[1][column + 1].re = inverse_root(second.re + second.im - norm(pivots[1][column]));
  }
}

/// Factors columns [begin, end) of `count` rows. The first row is the pivot of column `begin`.
inline void factor(Rows rows, int count, int begin, int end) {
  int done = 0;
  if ((end - begin) % 2 == 1) {
    finish_pivots<1>(rows, begin);
    finish_rows<1>(rows.from(1), count - 1, rows, 0, begin);
    done = 1;
  }
  for (; begin + done < end; done += 2) {
    finish_pivots<2>(rows.from(done), begin + done);
    finish_rows<2>(rows.from(done + 2), count - done - 2, rows.from(done), 0, begin + done);
  }
}

/// Finishes columns [begin, end) of `Height` appended rows that are zero before `start`.
/// The first row of `pivots` is the pivot of column `begin`.
template <int Height>
GRIDZ_INLINE void substitute(Rows rows, Rows pivots, int start, int begin, int end) {
  int done = 0;
  if ((end - begin) % 2 == 1) {
    finish_tile<Height, 1>(rows, pivots, start, begin);
    done = 1;
  }
  for (; begin + done < end; done += 2) {
    finish_tile<Height, 2>(rows, pivots.from(done), start, begin + done);
  }
}

/// Inverts the `count` rows and columns of L^H from `start` on. The inverse is upper triangular,
/// and goes into the same columns of the rows from `target` on.
inline void invert_factor(Rows matrix, int start, int count, int target) {
  const Rows inverse = matrix.from(target);
  for (int row = 0; row < count; row += 2) {
    const int first = start + row;
    const int height = row + 1 < count ? 2 : 1;
    for (int n = 0; n < height; ++n) {
      for (int column = first; column < start + count; ++column) {
        inverse[row + n][column] = {splat(column == first + n ? 1.0 : 0.0), Real{}};
      }
    }
    if (height == 2) {
      substitute<2>(inverse.from(row), matrix.from(first), first, first, start + count);
    } else {
      substitute<1>(inverse.from(row), matrix.from(first), first, first, start + count);
    }
  }
}

/// x = L^-1 x, in the entries [begin, end). Those before them count as zero.
inline void solve_forward(Rows factor, Complex* x, int begin, int end) {
  for (int column = begin; column < end; ++column) {
    const Complex known = conj(x[column] = x[column] * factor[column][column].re);
    for (int row = column + 1; row < end; ++row) {
      subtract_product(x[row], factor[row][column], known);
    }
  }
}

/// x = L^-H x, in the entries [begin, end).
inline void solve_backward(Rows factor, Complex* x, int begin, int end) {
  for (int row = end - 1; row >= begin; --row) {
    const Complex known = x[row] = x[row] * factor[row][row].re;
    for (int column = row - 1; column >= begin; --column) {
      subtract_product(x[column], known, factor[row][column]);
    }
  }
}

/// L L^H += row row^H, by orthogonal steps. Here the diagonal holds L_jj itself. Overwrites `row`.
inline void absorb_row(Rows factor, Complex* row, int size) {
  for (int column = 0; column < size; ++column) {
    Real& diagonal = factor[column][column].re;
    const Real square = diagonal * diagonal + norm(row[column]);
    const Real inverse = inverse_root(square);
    const Real keep = diagonal * inverse;
    const Complex turn = row[column] * inverse;
    diagonal = square * inverse;
    for (int below = column + 1; below < size; ++below) {
      const Complex entry = factor[below][column];
      factor[below][column] = entry * keep + times_conj(row[below], turn);
      row[below] = row[below] * keep - entry * turn;
    }
  }
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
