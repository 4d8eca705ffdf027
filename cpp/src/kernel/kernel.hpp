#pragma once

// The boundary between ordinary code and code built for one instruction set. It holds plain data
// only: an inline function here could be emitted with AVX and then be chosen for every caller.

#include <cstddef>

#include "windows.hpp"

namespace gridz::detail::kernel {

/// Local fits of one model at consecutive bins. Up to two outputs share the inputs' factorisation.
struct SlidingFits {
  int terms;  ///< coefficients per polynomial
  int radius;
  bool transient;
  int inputs;   ///< 1 or 2
  int outputs;  ///< 1 or 2
  int bins;     ///< a multiple of max_lanes

  const double* chebyshev;  ///< (radius + 1, 2 terms - 1)
  double floor;             ///< lines below this size are rounding error
  bool complete;            ///< no line is left out
  /// (bins + 2 radius, padded) each. A line that is left out is 0 in all of them, `present` too.
  Planes present;
  Planes input[2];
  Planes output[2];

  Planes gain[2][2];  ///< [output][input], (bins) each; NaN where the kernel cannot vouch for it
  /// (bins) for each output: the gains' summed variance per unit of noise, and the squared
  /// residual.
  Planes quality[2];
  double* workspace;  ///< `sliding_workspace` doubles, aligned to 64 bytes
};

/// Each row of the two matrices has `stride` real parts, then as many imaginary parts.
struct Regression {
  std::ptrdiff_t rows;
  std::ptrdiff_t columns;
  std::ptrdiff_t stride;  ///< a multiple of max_lanes
  const double* table;
  const double* weights;  ///< (rows)
  double* factor;  ///< `stride` rows: upper triangular U, with U^H U the weighted Gram matrix
};

/// The largest prime factor that the length of a column FFT may have.
inline constexpr int max_radix = 31;

/// Forward DFTs of the columns of a row-major matrix. Complex arrays are laid out as std::complex.
struct ColumnFfts {
  std::ptrdiff_t length;
  std::ptrdiff_t columns;
  const double* roots;  ///< (length) exp(-j 2 pi k / length)
  const double* in;     ///< (length, columns)
  double* out;          ///< the same, and may be `in`; with twiddles, (columns, length)
  /// Optional. Line k of the strip's column c is multiplied by [k, c] of one and [k] of the other.
  const double* lane_twiddles;   ///< (length, max_lanes)
  const double* strip_twiddles;  ///< (length)
};

struct Kernels {
  const char* name;
  int lanes;
  /// A strip of at most max_lanes columns, in 4 max_lanes length aligned doubles of workspace.
  void (*transform_columns)(const ColumnFfts&, std::ptrdiff_t first, std::ptrdiff_t count,
                            double* workspace);
  std::ptrdiff_t (*sliding_workspace)(const SlidingFits&);
  void (*fit_sliding)(const SlidingFits&);
  void (*factor_regression)(const Regression&);

  void (*sum_blocks)(const Lines&, const BlockSums&);
  void (*multiply)(const MatrixProduct&);
  std::ptrdiff_t (*fit_workspace)(WindowFits);
  /// Readies new windows, and weighs their blocks by the output's noise.
  void (*start_fits)(WindowFits&);
  void (*fit)(WindowFits&);
  /// These two follow a fit, and fill the element of each wanted lane.
  void (*find_powers)(WindowFits&, Powers*);
  void (*find_covariance)(WindowFits&, const Curve*);
  void (*find_residual)(const Lines&, const Curve&, Residual&);
  /// For the lines [begin, end), in whole vectors from `begin` on.
  void (*blend)(const Lines&, const Blend&, const BlendSums&, std::ptrdiff_t begin,
                std::ptrdiff_t end);
};

extern const Kernels baseline;
extern const Kernels avx2;
extern const Kernels avx512;

}  // namespace gridz::detail::kernel
