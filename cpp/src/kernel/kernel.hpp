#pragma once

// The boundary between ordinary code and code built for one instruction set. It holds plain data
// only: an inline function here could be emitted with AVX and then be chosen for every caller.

#include <cstddef>

namespace gridz::detail::kernel {

/// The most lanes that any instruction set has. Lengths are padded to it.
inline constexpr int max_lanes = 8;
/// So many windows are fitted in one call.
inline constexpr int batch = 2 * max_lanes;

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

/// Spectra by signed bin: each pointer is at bin 0. Complex values are laid out as std::complex.
/// They may be read for `batch` bins beyond the end of any window, and of its mirror.
struct WindowData {
  const double* weights;  ///< in proportion to 1 / the line's noise; 0 where it is left out
  const double* input;
  const double* mirror;  ///< the input again, read at the negated bins
  const double* output;
  const double* chebyshev;  ///< (radius + 1, degrees), from its start
};

struct WindowSummary {
  double misfit[batch];             ///< the equation error's variance over the expected one
  double numerator_power[batch];    ///< the mean of |B+|^2 + |B-|^2, scaled to that expectation
  double denominator_power[batch];  ///< the mean of |A|^2, likewise
  double mean_weight[batch];        ///< of a line that counts
  double highest_weight[batch];
  double input_power[batch];
  /// Of what determines the gains, half way to the next window on each side. Only for curves with
  /// poles.
  double noise_share[2][batch];
  double squared_share[2][batch];  ///< its mean square, over the directions of the coefficients
  double weakness[batch];      ///< 1 / the power of the part of an input that nothing else explains
  double rounding[batch];      ///< the share of that power that is rounding error
  double collinearity[batch];  ///< of the two inputs, from 0 to 1
};

/// What the fits of batch windows say within `reach` lines of their centres, as Chebyshev
/// series. They are stored in rows of batch: `value_rows` for each of `terms`, then
/// `spread_rows` for each of `nodes`.
///
/// The first kind are B+, B- and A, with G+ = B+ / A. The second are the variances of G+ and G- and
/// their covariance, each times |A|^4, which makes them polynomials too.
struct CurveShape {
  int terms;
  int nodes;  ///< odd; 0 for no curves
  int reach;
  std::ptrdiff_t rows;  ///< of both kinds
};

inline constexpr int value_rows = 6;
inline constexpr int spread_rows = 4;
inline constexpr int max_terms = 33;

/// The Chebyshev moments of every product of two signals, over neighbouring lines.
struct alignas(64) Block {
  static constexpr int slots = 16;
  double sums[5][slots];
  double highest_weight;
};

/// Block n has the lines from n `width` to (n + 1) `width`. The two at its ends count half.
struct Blocks {
  static constexpr int degrees = 5;  ///< enough for models of 3 terms
  static constexpr int least_width = 12;
  static constexpr int most_per_side = 96;  ///< of a window

  int width;           ///< 0 for none
  std::ptrdiff_t top;  ///< blocks -top and top are empty, and stand for those beyond
  Block* zeroth;
};

/// One model for the windows of a WeightedFits.
struct WeightedModel {
  CurveShape shape;
  bool poles;            ///< else A is constant
  int reweightings = 0;  ///< 0 for plain least squares
  int iterations = 0;    ///< of bias removal, after each reweighting

  const double* nodes = nullptr;  ///< cos(pi (n + 1/2) / shape.nodes)
  WindowSummary* summary = nullptr;
  double* curves = nullptr;
  /// A bit for each window. The results of the others may or may not be overwritten.
  unsigned wanted = ~0U;
};

inline constexpr int max_models = 3;

/// Local fits of batch separate windows, allowing for noise on input and output.
struct WeightedFits {
  int radius;
  bool transient;
  int joins;        ///< of recordings laid end to end; each adds a transient
  int inputs;       ///< 1 or 2
  bool orthogonal;  ///< factor by reflections instead of Cholesky

  int degrees;           ///< at least 2 terms - 1 for every model
  const double* delays;  ///< (joins, 2 radius + 1) complex: the factor of each join's transient
  double floor;          ///< lines below this size are rounding error
  double input_noise;    ///< variance per line
  double output_noise;
  double least_variance;  ///< of a line's equation error, relative to the mean
  double chance_misfit;   ///< what exceeds this is more noise on the output

  int model_count;
  WeightedModel models[max_models];  ///< none with more terms than the first

  /// If there are any, models of 3 terms use them. The radius and the
  /// centres are then multiples of their width.
  Blocks blocks{};
  std::ptrdiff_t centres[batch] = {};
  double lines[batch] = {};   ///< how many each window holds in effect
  void* workspace = nullptr;  ///< `workspace` bytes, aligned to 64 bytes
};

/// What the caller makes of a window, beyond the variance that its fit found.
struct Verdict {
  double inflation;  ///< of that variance; NaN rules the window out
  double doubt;      ///< a further variance, relative to the gains
  double bias;       ///< handed on to each bin
  double founded;    ///< likewise
};

/// The members of a Fit, in the order of their planes.
struct FitPlane {
  enum Plane : int {
    plus_re,
    plus_im,
    minus_re,
    minus_im,
    variance_plus,
    variance_minus,
    cross_re,
    cross_im,
    bias,
    founded,  ///< above a half where the value is fit to hold others against
    planes
  };
};

/// Fits at consecutive bins, as planes `length` apart.
struct FitPlanes {
  double* first;
  std::ptrdiff_t length;
};

/// The curves of windows that lie `shape.reach` lines apart.
struct Curves {
  CurveShape shape;
  const double* series;     ///< for one group of batch windows after another
  const Verdict* verdicts;  ///< for each window
};

/// A share that is 1 up to `full`, and falls to 0 at `none`.
struct Fade {
  double full;
  double none;
};

/// How much of a wider window's fit is taken over.
struct Rules {
  Fade nearby;             ///< by the mean disagreement around the bin
  Fade own;                ///< by the disagreement at the bin
  Fade variance;           ///< by its variance over that of the best so far
  double least_allowance;  ///< for the difference of the two, as a share of the best's variance
  double harmless;         ///< the mean disagreement up to which no bias is allowed for
};

/// Two fits of the same bins. Every array is padded to batch.
struct Contest {
  Rules rules;
  double most_gain;  ///< the factor by which the variance may fall
  std::ptrdiff_t bins;
  std::ptrdiff_t reach;
  FitPlanes best;
  FitPlanes candidate;
  double* disagreement;  ///< (bins)
  double* allowance;     ///< (bins), with batch of NaN beyond each end
  const double* sums;    ///< [n] sums the disagreement before bin n, also `reach` beyond each end
};

/// Weighted least squares without poles on `batch` windows, and what it leaves of each line.
struct Scan {
  static constexpr int radius = 32;
  static constexpr int terms = 3;
  static constexpr int degrees = 2 * terms - 1;

  int inputs;  ///< 1 or 2
  std::ptrdiff_t centres[batch];
  double real[2 * radius + 1][batch];
  double imag[2 * radius + 1][batch];
  double power[2 * radius + 1][batch];  ///< times the line's weight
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
  /// A strip of at most max_lanes columns, in 4 max_lanes length aligned doubles of workspace.
  void (*transform_columns)(const ColumnFfts&, std::ptrdiff_t first, std::ptrdiff_t count,
                            double* workspace);
  std::ptrdiff_t (*sliding_workspace)(const SlidingFits&);
  void (*fit_sliding)(const SlidingFits&);
  void (*factor_regression)(const Regression&);
  void (*scan_windows)(Scan&, const WindowData&);
  /// These two fill the blocks [begin, end): of the least width, and from those half as wide.
  void (*sum_lines)(const Blocks&, const WindowData&, std::ptrdiff_t begin, std::ptrdiff_t end);
  void (*join_blocks)(const Blocks&, const Blocks& halves, std::ptrdiff_t begin,
                      std::ptrdiff_t end);
  std::ptrdiff_t (*weighted_workspace)(const WeightedFits&);
  void (*fit_weighted)(const WeightedFits&, const WindowData&);
  /// Blends the two nearest windows at `count` lines, from `first` lines past the first centre.
  void (*blend)(const Curves&, std::ptrdiff_t first, std::ptrdiff_t count, FitPlanes);
  /// These two take the bins from `begin`, a multiple of `batch`, up to `end`.
  void (*compare)(const Contest&, std::ptrdiff_t begin, std::ptrdiff_t end);
  void (*merge)(const Contest&, std::ptrdiff_t begin, std::ptrdiff_t end);
};

extern const Kernels baseline;
extern const Kernels avx2;
extern const Kernels avx512;

}  // namespace gridz::detail::kernel
