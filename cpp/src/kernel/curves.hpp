#pragma once

// A window's gains and their covariance, to first order, as functions of frequency.
//
// They are worked out at a few nodes with one window per lane, and kept as Chebyshev series. Those
// are then summed with one bin per lane. Expanding G^-1 itself would be cheaper still, but on exact
// data it is huge along factors common to A and B, which must cancel before they are squared.

#include "kernel/cholesky.hpp"
#include "kernel/fit_lanes.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

/// The coefficients are conjugates of the model's.
struct Solution {
  const Complex* coefficients;  ///< of B+, B- if there are two inputs, and -A
  Rows inverse;                 ///< upper triangular U, with U U^H their covariance per misfit
  int inputs;
  int columns;  ///< of U
  Real misfit;
};

/// A polynomial at x and at -x.
struct Mirrored {
  Complex side[2];
};

/// `values` are `stride` apart. `basis` holds the Chebyshev polynomials at x.
GRIDZ_INLINE Mirrored polynomial(const Complex* values, Index stride, const double* basis,
                                 int terms) {
  Complex even = values[0];
  Complex odd{};
  int a = 1;
  for (; a + 1 < terms; a += 2) {
    odd = odd + values[a * stride] * splat(basis[a]);
    even = even + values[(a + 1) * stride] * splat(basis[a + 1]);
  }
  if (a < terms) {
    odd = odd + values[a * stride] * splat(basis[a]);
  }
  return {{even + odd, even - odd}};
}

/// The ten curves at x, then at -x.
template <int Terms>
GRIDZ_INLINE void sample_curves(const Solution& fit, Count<Terms> terms, double x,
                                Real (&samples)[2][value_rows + spread_rows]) {
  double basis[max_terms];
  basis[0] = 1.0;
  basis[1] = x;
  for (int a = 2; a < terms; ++a) {
    basis[a] = 2 * x * basis[a - 1] - basis[a - 2];
  }
  const bool mirrored = Terms > 0 || fit.inputs == 2;
  const int split = mirrored ? 2 * terms : terms;
  const Mirrored none{};
  const Mirrored denominator = polynomial(fit.coefficients + split, 1, basis, terms);
  const Mirrored own = polynomial(fit.coefficients, 1, basis, terms);
  const Mirrored other = mirrored ? polynomial(fit.coefficients + terms, 1, basis, terms) : none;
  Complex plus[2];
  Complex minus[2];
  GRIDZ_UNROLL
  for (int side = 0; side < 2; ++side) {
    const Complex scale = denominator.side[side] * (-1.0 / norm(denominator.side[side]));
    plus[side] = times_conj(own.side[side], scale);
    minus[side] = times_conj(other.side[side], scale);
    samples[side][0] = -own.side[side].re;
    samples[side][1] = own.side[side].im;
    samples[side][2] = -other.side[side].re;
    samples[side][3] = other.side[side].im;
    samples[side][4] = denominator.side[side].re;
    samples[side][5] = -denominator.side[side].im;
  }

  Real variance_plus[2] = {};
  Real variance_minus[2] = {};
  Complex cross[2] = {};
  const auto slope = [&](int block, int column) {
    const int nonzero = column - block < terms ? column - block + 1 : terms;
    return polynomial(fit.inverse[block] + column, fit.inverse.stride, basis, nonzero);
  };
  for (int column = 0; column < split + terms; ++column) {
    if (column == fit.columns) {
      break;
    }
    Mirrored of_plus = slope(0, column);
    Mirrored of_minus = mirrored && column >= terms ? slope(terms, column) : none;
    if (column >= split) {
      const Mirrored of_denominator = slope(split, column);
      GRIDZ_UNROLL
      for (int side = 0; side < 2; ++side) {
        of_plus.side[side] = of_plus.side[side] + plus[side] * of_denominator.side[side];
        of_minus.side[side] = of_minus.side[side] + minus[side] * of_denominator.side[side];
      }
    }
    GRIDZ_UNROLL
    for (int side = 0; side < 2; ++side) {
      variance_plus[side] += norm(of_plus.side[side]);
      variance_minus[side] += norm(of_minus.side[side]);
      cross[side] = cross[side] + times_conj(of_minus.side[side], of_plus.side[side]);
    }
  }
  GRIDZ_UNROLL
  for (int side = 0; side < 2; ++side) {
    const Real scale = fit.misfit * norm(denominator.side[side]);
    samples[side][6] = variance_plus[side] * scale;
    samples[side][7] = variance_minus[side] * scale;
    samples[side][8] = cross[side].re * scale;
    samples[side][9] = cross[side].im * scale;
  }
}

/// Adds the samples at t and -t to `count` terms of `Width` series.
template <int Width>
GRIDZ_INLINE void add_node(const Real* above, const Real* below, double t, double weight, int count,
                           double* series) {
  Real folded[2][Width];
  GRIDZ_UNROLL
  for (int n = 0; n < Width; ++n) {
    folded[0][n] = above[n] + below[n];
    folded[1][n] = above[n] - below[n];
  }
  double previous = weight * t;
  double value = weight;
  for (int degree = 0; degree < count; ++degree) {
    GRIDZ_UNROLL
    for (int n = 0; n < Width; ++n, series += batch) {
      store(series,
            load(series) + folded[degree % 2][n] * splat(degree == 0 ? 0.5 * value : value));
    }
    const double next = 2.0 * t * value - previous;
    previous = value;
    value = next;
  }
}

/// Fills the lanes of `model.curves` from `lane` on.
template <int Terms>
void write_curves(const Solution& fit, const WeightedModel& model, int radius, int lane) {
  const Count<Terms> terms{model.shape.terms};
  const int nodes = model.shape.nodes;
  double* const values = model.curves + lane;
  double* const spreads = values + Index{value_rows} * terms * batch;
  for (Index row = 0; row < model.shape.rows; ++row) {
    store(values + row * batch, Real{});
  }
  for (int node = 0; node <= nodes / 2; ++node) {
    const double t = model.nodes[node];
    const double weight = (node == nodes / 2 ? 1.0 : 2.0) / nodes;  // the middle one counts twice
    Real samples[2][value_rows + spread_rows];
    sample_curves(fit, terms, static_cast<double>(t * model.shape.reach / radius), samples);
    add_node<value_rows>(samples[0], samples[1], t, weight, terms, values);
    add_node<spread_rows>(samples[0] + value_rows, samples[1] + value_rows, t, weight, nodes,
                          spreads);
  }
}

/// Two windows at a time, so that neither waits for its own results.
using Pair = Real[2];

template <int Width>
GRIDZ_INLINE void sum_series(const double* const (&series)[2], Index first_row, int count,
                             const Pair& t, Real (&sums)[2][Width]) {
  Index place = first_row * batch;
  Pair previous = {splat(1.0), splat(1.0)};
  Pair value = {t[0], t[1]};
  GRIDZ_UNROLL
  for (int n = 0; n < 2 * Width; ++n) {
    sums[n / Width][n % Width] = splat(series[n / Width][place + n % Width * batch]);
  }
  for (int degree = 1; degree < count; ++degree) {
    place += Width * batch;
    GRIDZ_UNROLL
    for (int side = 0; side < 2; ++side) {
      GRIDZ_UNROLL
      for (int n = 0; n < Width; ++n) {
        sums[side][n] += value[side] * series[side][place + n * batch];
      }
      const Real next = (t[side] + t[side]) * value[side] - previous[side];
      previous[side] = value[side];
      value[side] = next;
    }
  }
}

/// `t` is the distance from each window's centre, as a share of the reach.
GRIDZ_INLINE void read_curves(const Curves& curves, const std::size_t (&windows)[2], const Pair& t,
                              Fit (&fits)[2]) {
  const auto series_of = [&](std::size_t window) {
    return curves.series + window / batch * batch * curves.shape.rows + window % batch;
  };
  const double* const series[2] = {series_of(windows[0]), series_of(windows[1])};
  Real values[2][value_rows];
  sum_series(series, 0, curves.shape.terms, t, values);
  Pair inverse_size;
  Complex plus[2];
  Complex minus[2];
  GRIDZ_UNROLL
  for (int side = 0; side < 2; ++side) {
    const Complex denominator{values[side][4], values[side][5]};
    inverse_size[side] = 1.0 / norm(denominator);
    plus[side] = times_conj({values[side][0], values[side][1]}, denominator) * inverse_size[side];
    minus[side] = times_conj({values[side][2], values[side][3]}, denominator) * inverse_size[side];
  }
  Real spreads[2][spread_rows];
  const Index first_spread = Index{value_rows} * curves.shape.terms;
  sum_series(series, first_spread, curves.shape.nodes, t, spreads);
  GRIDZ_UNROLL
  for (int side = 0; side < 2; ++side) {
    const auto [inflation, doubt, bias, founded] = curves.verdicts[windows[side]];
    // Where A nearly vanishes, a variance must not be lost in the rounding of its series.
    constexpr double rounding = 1e-13;
    spreads[side][0] += rounding * series[side][first_spread * batch];
    spreads[side][1] += rounding * series[side][(first_spread + 1) * batch];
    const Real scale = splat(inflation) * inverse_size[side] * inverse_size[side];
    const Complex cross = Complex{spreads[side][2], spreads[side][3]} * scale +
                          times_conj(plus[side], minus[side]) * splat(doubt);
    fits[side] = {{plus[side].re, plus[side].im, minus[side].re, minus[side].im,
                   spreads[side][0] * scale + splat(doubt) * norm(plus[side]),
                   spreads[side][1] * scale + splat(doubt) * norm(minus[side]), cross.re, cross.im,
                   splat(bias), splat(founded)}};
  }
}

/// Leans towards the nearer window, and away from one that is far less certain at this bin.
GRIDZ_INLINE void store_blend(const Fit& left, const Fit& right, Real progress, FitPlanes to,
                              Index used) {
  const Real right_weight = progress * left.variance();
  const Real share = right_weight / ((1.0 - progress) * right.variance() + right_weight);
  const auto blends = share >= 0.0;
  const auto has_left = left.variance() < splat(infinity);
  const auto has_right = right.variance() < splat(infinity);
  GRIDZ_UNROLL
  for (int plane = 0; plane < FitPlane::planes; ++plane) {
    const Real a = left.parts[plane];
    const Real b = right.parts[plane];
    const Real unknown = splat(plane < FitPlane::cross_re ? not_a_number : 0.0);
    Real value =
        blends ? a * (1.0 - share) + b * share : (has_left ? a : (has_right ? b : unknown));
    if (plane == FitPlane::founded) {  // a window vouches only for the bins nearest to it
      value = progress < 0.5 ? (has_left ? a : Real{}) : (has_right ? b : Real{});
    }
    store_first(to.first + plane * to.length, value, used);
  }
}

inline void blend_curves(const Curves& given, Index first, Index count, FitPlanes to) {
  const Curves curves = given;  // a copy that no store can touch
  const Index stride = curves.shape.reach;
  const Real step = splat(1.0 / curves.shape.reach);
  std::size_t window = first / stride;
  for (Index offset = first % stride; count > 0;) {
    const Real progress = counting_from(offset) * step;
    Fit fits[2];
    read_curves(curves, {window, window + 1}, {progress, progress - 1.0}, fits);
    Index used = stride - offset < lanes ? stride - offset : lanes;
    used = used < count ? used : count;
    store_blend(fits[0], fits[1], progress, to, used);
    to.first += used;
    count -= used;
    offset += used;
    if (offset == stride) {
      offset = 0;
      ++window;
    }
  }
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
