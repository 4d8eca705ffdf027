#pragma once

// The residuals of a fit of order 2 without poles, one window per lane.

#include "kernel/gather.hpp"
#include "kernel/gram.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

/// The coefficients of C, B+ and, with two inputs, B-.
inline void fit_without_poles(const WeightedLines& window, int inputs, Complex* coefficients) {
  constexpr Index terms = Scan::terms;
  Complex sums[Index{products} * Scan::degrees];
  weighted_moments(window, Scan::degrees, sums);
  const auto moments = [&](Product product) { return sums + Index{product} * Scan::degrees; };

  Complex entries[(3 * terms + 1) * 3 * terms];
  const Rows matrix{entries, 3 * terms};
  const auto block = [&](Index row, Index column) {
    return Rows{matrix[row * terms] + column * terms, matrix.stride};
  };
  constexpr double ridge = __DBL_EPSILON__ * 12 * terms;
  fill_diagonal_block(block(0, 0), moments(one_vv), &Complex::re, terms, ridge);
  fill_diagonal_block(block(1, 1), moments(ii_mm), &Complex::re, terms, ridge);
  fill_diagonal_block(block(2, 2), moments(ii_mm), &Complex::im, terms, ridge);
  fill_block(block(1, 0), moments(i_one), terms);
  fill_block(block(2, 0), moments(m_one), terms);
  fill_block(block(2, 1), moments(m_i), terms);
  const int size = (1 + inputs) * Scan::terms;
  Complex* const output = matrix[size];
  constexpr Product with_output[] = {v_one, v_i, v_m};
  for (int n = 0; n < size; ++n) {
    matrix[n][n].re += __DBL_MIN__;  // a column of zeros gets the coefficient 0
    output[n] = moments(with_output[n / terms])[n % terms] * splat(2.0);
  }
  factor(matrix, size + 1, 0, size);
  for (int column = size - 1; column >= 0; --column) {
    Complex sum = output[column];
    for (int row = column + 1; row < size; ++row) {
      subtract_product(sum, coefficients[row], conj(matrix[row][column]));
    }
    coefficients[column] = sum * matrix[column][column].re;
  }
}

inline void scan_windows(Scan& job, const WindowData& data) {
  constexpr Index radius = Scan::radius;
  for (int lane = 0; lane < batch; lane += lanes) {
    Line lines[padded_rows(radius)];
    Real weights[padded_rows(radius)];
    gather(data, job.centres + lane, radius, lines, weights);
    Complex coefficients[3 * Scan::terms] = {};
    fit_without_poles({lines + radius, weights + radius, data.chebyshev, Scan::degrees, radius},
                      job.inputs, coefficients);
    for (Index row = 0; row <= 2 * radius; ++row) {
      const double x = static_cast<double>(row - radius) / radius;
      const auto at_row = [&](Index signal) {
        const Complex* own = coefficients + signal * Scan::terms;
        return own[0] + own[1] * splat(x) + own[2] * splat(2.0 * x * x - 1.0);
      };
      const Line& line = lines[row];
      const Complex error = line.v - at_row(0) - at_row(1) * line.i - at_row(2) * line.m;
      store(job.real[row] + lane, error.re);
      store(job.imag[row] + lane, error.im);
      store(job.power[row] + lane, 2.0 * weights[row] * norm(error));
    }
  }
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
