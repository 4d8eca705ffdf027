#pragma once

// The Gram matrix of what the transient leaves of the other columns, where no line is left out.
//
// The transient spans the window's orthonormal polynomials Q_j, which are the same at every bin.
// So it takes S[a][b] = sum over j of W[a][j] conj(W'[b][j]) from an entry, where W[a][j] is the
// product of Q_j with T_a times a signal. By the Christoffel-Darboux identity, each column of S
// follows from the two before it and from the last two Q_j alone.

#include "kernel/cholesky.hpp"
#include "kernel/kernel.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

template <int Terms>
class Transient {
 public:
  Transient(int terms, int radius) : terms_{terms} {
    const double lines = 2 * radius + 1;
    // Gram entries are twice the sums over the lines.
    first_ = square_root(2.0 / lines);
    for (int j = 1; j < terms; ++j) {
      steps_[j] = j * square_root((lines * lines - j * j) / (4 * j * j - 1)) / radius;
      inverse_steps_[j] = 1.0 / steps_[j];
    }
    inverse_steps_[terms] = 1.0;
  }

  /// Of one signal's W, transposed: (terms + 1, 2 terms - 1). Its last row is not normalised.
  [[nodiscard]] Index entries() const { return Index{terms_ + 1} * stride(); }

  /// The first row of `shares` holds the signal's moments.
  void project(Complex* shares) const {
    const Rows w{shares, stride()};
    for (Index a = 0; a < stride(); ++a) {
      w[0][a] = w[0][a] * splat(first_);
    }
    for (Index j = 0; j < terms_; ++j) {
      const Complex* const current = w[j];
      const Complex* const before = w[j == 0 ? 0 : j - 1];
      Complex* const next = w[j + 1];
      const Real back = splat(steps_[j]);
      const Real scale = splat(inverse_steps_[j + 1]);
      Complex below = current[1];
      Complex here = current[0];
      for (Index a = 0; a + 1 + j < stride(); ++a) {
        const Complex above = current[a + 1];
        next[a] = (above + below - before[a] * back) * scale;
        below = here;
        here = above;
      }
    }
  }

  /// Calls `put(a, b, -S[a][b])` for the signals of a block's rows and columns. With `Lower`, only
  /// for a >= b.
  template <bool Lower, class Put>
  GRIDZ_INLINE void remove(Complex* of_rows, Complex* of_columns, const Put& put) const {
    const Rows x{of_rows, stride()};
    const Rows y{of_columns, stride()};
    const Index last = terms_ - 1;
    Complex columns[2][Terms > 0 ? Terms : max_terms];
    Complex bottom[Terms > 0 ? Terms : max_terms];
    Index done = 0;
    for (; done + at_once <= terms_; done += at_once) {
      sum_edges<at_once>(x, y, done, columns[0], bottom);
    }
    for (; done < terms_; ++done) {
      sum_edges<1>(x, y, done, columns[0], bottom);
    }
    for (Index a = 0; a < terms_; ++a) {
      put(a, 0, columns[0][a]);
    }
    const auto advance = [&](Index b, const auto& finish) {
      const Complex* const current = columns[b % 2];
      Complex* const next = columns[1 - b % 2];  // until then, the one before
      const Complex beyond = y[terms_][b];
      const Complex within = y[last][b] * splat(-1.0);
      Complex below = current[Lower ? b : 1];
      Complex here = current[Lower ? b + 1 : 0];
      for (Index a = Lower ? b + 1 : 0; a < last; ++a) {
        const Complex above = current[a + 1];
        Complex sum = above + below;
        subtract_product(sum, x[last][a], beyond);
        subtract_product(sum, x[terms_][a], within);
        sum = finish(sum, next[a]);
        next[a] = sum;
        put(a, b + 1, sum);
        below = here;
        here = above;
      }
      next[last] = bottom[b + 1];
      put(last, b + 1, bottom[b + 1]);
    };
    if (last > 0) {  // column -1 is column 1
      advance(0, [](const Complex& sum, const Complex&) { return sum * splat(0.5); });
    }
    for (Index b = 1; b < last; ++b) {
      advance(b, [](const Complex& sum, const Complex& before) { return sum - before; });
    }
  }

 private:
  static constexpr int at_once = has_32_registers ? 5 : 2;

  [[nodiscard]] Index stride() const { return 2 * terms_ - 1; }

  /// `Width` entries, from `first` on, of the first column of -S and of its last row.
  template <int Width>
  GRIDZ_INLINE void sum_edges(Rows x, Rows y, Index first, Complex* column, Complex* row) const {
    Complex down[Width];
    Complex across[Width];
    GRIDZ_UNROLL
    for (int n = 0; n < Width; ++n) {
      down[n] = across[n] = {Real{}, Real{}};
    }
    for (Index j = 0; j < terms_; ++j) {
      GRIDZ_UNROLL
      for (int n = 0; n < Width; ++n) {
        subtract_product(down[n], x[j][first + n], y[j][0]);
        subtract_product(across[n], x[j][terms_ - 1], y[j][first + n]);
      }
    }
    GRIDZ_UNROLL
    for (int n = 0; n < Width; ++n) {
      column[first + n] = down[n];
      row[first + n] = across[n];
    }
  }

  Count<Terms> terms_;
  double first_;  // Q_0
  // 2 x Q_j = steps[j + 1] Q_(j+1) + steps[j] Q_(j-1)
  double steps_[max_terms] = {};
  double inverse_steps_[max_terms + 1] = {};
};

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
