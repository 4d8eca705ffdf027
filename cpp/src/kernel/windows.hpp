#pragma once

// What the default method's kernels work on. Like kernel.hpp, it holds plain data only.
//
// Over a window of lines, the signals u_a obey
//
//     sum over a of P_a(x) u_a = noise
//
// with polynomials P_a in the place x within the window. The signals are the transients, the inputs
// and, last, the output. The output's polynomial is the denominator A, so an input's gain is
// -P_a / A. Polynomials are Chebyshev series. Complex arrays are laid out as std::complex.

#include <cstddef>

namespace gridz::detail::kernel {

/// The most lanes that any instruction set has. Lengths are padded to it.
inline constexpr int max_lanes = 8;
inline constexpr int max_signals = 26;
inline constexpr int max_terms = 33;
inline constexpr int max_blocks = 48;  ///< of a window

/// Complex values as separate real and imaginary arrays.
struct Planes {
  double* re;
  double* im;
};

/// Arrays by signed line: each pointer is at line 0. They may be read a vector beyond any window.
struct Lines {
  int signals;
  int first_input;
  bool transient;              ///< else signal 0, which is 1 at every line, has no polynomial
  const Planes* values;        ///< (signals)
  const double* count;         ///< what a line counts for, from 0 to 1
  const double* weight;        ///< the same in a fit, where a weak line counts for less
  const double* output_noise;  ///< its variance
  const double* input_noise;   ///< (inputs), the same at every line
};

/// x is -1 half a line before the first, and 1 half a line after the last.
struct Window {
  std::ptrdiff_t first;
  std::ptrdiff_t lines;
};

struct Degrees {
  int numerator;    ///< of the transients' and inputs' polynomials
  int denominator;  ///< at most `numerator`
};

/// The moments of a block of lines are (degrees, width). Column a signals + b of row d sums
/// weight T_d(x) (Re z + Im z), with z = conj(u_a) u_b. Its mirror, b signals + a, has Re z - Im z.
struct MomentShape {
  int degrees;
  int width;  ///< signals squared, padded to 2 max_lanes
};

/// The moments of a window's blocks, each in the window's x.
struct BlockSums {
  static constexpr int chunk = 64;  ///< lines at a time

  MomentShape shape;
  Window window;
  std::ptrdiff_t block_size;  ///< the last block may be shorter
  double* moments;            ///< (blocks, degrees, width)
  double* workspace;          ///< chunk (degrees + width), aligned to 64 bytes
};

/// out = left right, all by rows. `width` is a multiple of 2 max_lanes.
struct MatrixProduct {
  int rows;
  int inner;
  int width;
  const double* left;
  const double* right;
  double* out;
};

/// Windows of one size, one in each lane.
struct WindowFits {
  Lines lines;
  MomentShape shape;
  int blocks;
  std::ptrdiff_t block_size;
  Window windows[max_lanes];
  const double* moments[max_lanes];  ///< as BlockSums leaves them
  unsigned wanted;                   ///< a bit for each lane. The others' results are not written

  Degrees degrees;
  int reweightings;  ///< 0 for a plain fit, with the weights that the last one left
  bool orthogonal;   ///< factor the lines themselves by rotations, and not their moments

  double* coefficients[max_lanes];  ///< (signals, numerator + 1) complex
  double counts[max_lanes];         ///< the sum of the weights of the window's lines
  double residuals[max_lanes];      ///< likewise, of the squared residual over its variance
  double* workspace;                ///< `fit_workspace` doubles, aligned to 64 bytes
};

/// Mean powers on a line of the window that was fitted last.
struct Powers {
  double output;
  double gain[max_signals];   ///< by input: |P|^2, where |A|^2 is 1
  double whole[max_signals];  ///< of each input
  double input[max_signals];  ///< without what the transients explain
  double own[max_signals];    ///< and without what the other inputs explain
};

/// One window's fit.
struct Curve {
  Window window;
  Degrees degrees;
  double* coefficients;  ///< as in WindowFits
  /// (inputs, inputs, 2 (numerator + denominator) + 1): the gains' covariance times |A|^4, which
  /// makes it a polynomial. Entry (i, j) has the real part if i >= j, and else the imaginary part.
  double* covariance;
};

/// The residual of a fit, line by line. Each power is over its variance, and times the count.
struct Residual {
  static constexpr int run = 4;     ///< lines
  static constexpr int scales = 4;  ///< each has blocks twice as long as the one before
  static constexpr int places = 2 * max_blocks;

  Window part;                ///< of the fit's window, that is looked at
  Window core;                ///< where single lines and runs are looked at
  std::ptrdiff_t block_size;  ///< a multiple of max_lanes, the whole part, or 0 for no blocks
  double* power;              ///< (lines of the part, padded)
  double* workspace;          ///< places (inputs + 1) (inputs + 2), aligned to 64 bytes

  double total = 0.0;
  double count = 0.0;
  double highest_line = 0.0;
  double highest_run = 0.0;
  /// By block: max_blocks of the first scale, half as many of the second, and so on.
  double counts[places] = {};
  double explained[places] = {};  ///< the power that a change of the gains would take away
};

/// Adds a curve to running sums, with the weight share (1 - |line - centre| / reach) / variance.
struct Blend {
  Curve curve;
  std::ptrdiff_t centre;
  std::ptrdiff_t reach;
  double share;
  double misfit;  ///< a further variance, as a multiple of the curve's own
  double excess;  ///< a figure that is only blended
};

/// Planes `stride` apart, by signed line.
struct BlendSums {
  int variables;  ///< no fewer than the inputs
  std::ptrdiff_t stride;
  double* gains;       ///< (variables, 2): real and imaginary
  double* covariance;  ///< (variables, variables), packed as in Curve
  double* misfit;
  double* excess;
  double* weight;
};

}  // namespace gridz::detail::kernel
