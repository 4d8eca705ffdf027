#pragma once

// The boundary between ordinary code and code built for one instruction set. It holds plain data
// only: an inline function here could be emitted with AVX and then be chosen for every caller.

#include <cstddef>

namespace gridz::detail::kernel {

/// The most lanes that any instruction set has. Lengths are padded to it.
inline constexpr int max_lanes = 8;

/// Complex values as separate real and imaginary arrays.
struct Planes {
  double* re;
  double* im;
};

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

/// One line of max_lanes windows: the input, the mirrored input and the output.
struct WindowRow {
  double present[max_lanes];  ///< 0 where the line is left out, else 1
  double re[3][max_lanes];
  double im[3][max_lanes];
};

/// At one offset from each window's centre: G+, G- and the covariance of their errors.
struct WindowPoint {
  double re[3][max_lanes];
  double im[3][max_lanes];
  double variance[2][max_lanes];
};

struct WindowSummary {
  double misfit[max_lanes];           ///< the equation error's variance over the expected one
  double numerator_power[max_lanes];  ///< the mean of |B+|^2 + |B-|^2, scaled to that expectation
  double weakness[max_lanes];  ///< 1 / the power of the part of an input that nothing else explains
  double rounding[max_lanes];  ///< the share of that power that is rounding error
  double collinearity[max_lanes];  ///< of the two inputs, from 0 to 1
};

/// Local fits of max_lanes separate windows, allowing for noise on input and output.
struct WeightedFits {
  int terms;  ///< coefficients per polynomial
  int radius;
  bool transient;
  int inputs;       ///< 1 or 2
  bool poles;       ///< else A is constant
  bool orthogonal;  ///< factor by reflections instead of Cholesky

  const double* chebyshev;  ///< (radius + 1, 2 terms - 1)
  double floor;             ///< lines below this size are rounding error
  double input_noise;       ///< variance per line
  double output_noise;
  int reweightings = 0;  ///< 0 for plain least squares
  int iterations = 0;    ///< of bias removal, after each reweighting
  int reach = 0;         ///< the model is evaluated this far to each side

  const WindowRow* rows = nullptr;  ///< (2 radius + 1)
  WindowPoint* points = nullptr;    ///< (2 reach + 1)
  WindowSummary* summary = nullptr;
  double* workspace = nullptr;  ///< `weighted_workspace` doubles, aligned to 64 bytes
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
  /// A strip of at most max_lanes columns, in 4 max_lanes length aligned doubles of workspace.
  void (*transform_columns)(const ColumnFfts&, std::ptrdiff_t first, std::ptrdiff_t count,
                            double* workspace);
  std::ptrdiff_t (*sliding_workspace)(const SlidingFits&);
  void (*fit_sliding)(const SlidingFits&);
  std::ptrdiff_t (*weighted_workspace)(const WeightedFits&);
  void (*fit_weighted)(const WeightedFits&);
};

extern const Kernels baseline;
extern const Kernels avx2;
extern const Kernels avx512;

}  // namespace gridz::detail::kernel
