#pragma once

// Stockham FFTs of neighbouring matrix columns, one per lane.

#include "kernel/kernel.hpp"
#include "kernel/lanes.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

/// Entry `index` of an array of interleaved real and imaginary parts, in every lane.
GRIDZ_INLINE Complex splat_entry(const double* values, Index index) {
  return {splat(values[2 * index]), splat(values[2 * index + 1])};
}

/// low = centre - j side, high = centre + j side
GRIDZ_INLINE void turn_apart(const Complex& centre, const Complex& side, Complex& low,
                             Complex& high) {
  low = {centre.re + side.im, centre.im - side.re};
  high = {centre.re - side.im, centre.im + side.re};
}

/// The DFT of `radix` values in place. `roots` are its own roots of unity, for odd radices.
template <int Most>
GRIDZ_INLINE void butterfly(Complex (&x)[Most], int radix, const Complex* roots) {
  if constexpr (Most == 2) {
    const Complex difference = x[0] - x[1];
    x[0] = x[0] + x[1];
    x[1] = difference;
  } else if constexpr (Most == 4) {
    const Complex even = x[0] + x[2];
    const Complex odd = x[1] + x[3];
    turn_apart(x[0] - x[2], x[1] - x[3], x[1], x[3]);
    x[0] = even + odd;
    x[2] = even - odd;
  } else {
    const Complex first = x[0];
    Complex sums[Most / 2 + 1];
    Complex differences[Most / 2 + 1];
    for (int n = 1; 2 * n < radix; ++n) {
      sums[n] = x[n] + x[radix - n];
      differences[n] = x[n] - x[radix - n];
      x[0] = x[0] + sums[n];
    }
    for (int k = 1; 2 * k < radix; ++k) {
      Complex centre = first + sums[1] * roots[k].re;
      Complex side = differences[1] * roots[k].im;
      for (int n = 2, power = k; 2 * n < radix; ++n) {
        power += power + k < radix ? k : k - radix;
        centre = centre + sums[n] * roots[power].re;
        side = side + differences[n] * roots[power].im;
      }
      turn_apart(centre, side, x[radix - k], x[k]);
    }
  }
}

/// One stage. `done` is the product of the earlier radices. `Most` is the radix, or a bound on it.
template <int Most>
inline void fft_stage(const ColumnFfts& job, int any_radix, Index done, const Complex* from,
                      Complex* to) {
  const int radix = Most == max_radix ? any_radix : Most;
  const Index part = job.length / radix;
  Complex roots[Most];
  for (int k = 0; k < radix; ++k) {
    roots[k] = splat_entry(job.roots, k * part);
  }
  for (Index group = 0; group < part; group += done) {
    for (Index n = 0; n < done; ++n) {
      Complex x[Most];
      x[0] = from[group + n];
      x[1] = from[group + n + part];
      for (int k = 2; k < radix; ++k) {
        x[k] = from[group + n + k * part];
      }
      butterfly(x, radix, roots);
      to[group * radix + n] = x[0];
      for (int k = 1; k < radix; ++k) {
        to[group * radix + n + k * done] =
            group == 0 ? x[k] : x[k] * splat_entry(job.roots, group * k);
      }
    }
  }
}

/// Returns whichever of the two arrays holds the result.
inline Complex* fft_stages(const ColumnFfts& job, Complex* values, Complex* spare) {
  for (Index done = 1; done < job.length;) {
    const Index left = job.length / done;
    int radix = left % 4 == 0 ? 4 : 2;
    while (left % radix != 0) {
      ++radix;
    }
    const auto stage = radix == 4   ? fft_stage<4>
                       : radix == 5 ? fft_stage<5>
                       : radix == 2 ? fft_stage<2>
                       : radix == 3 ? fft_stage<3>
                                    : fft_stage<max_radix>;
    stage(job, radix, done, values, spare);
    Complex* result = spare;
    spare = values;
    values = result;
    done *= radix;
  }
  return values;
}

inline void transform_columns(const ColumnFfts& job, Index first, Index count, double* workspace) {
  auto* values = reinterpret_cast<Complex*>(workspace);
  const Index length = job.length;
  const Index stride = 2 * job.columns;
  for (Index offset = 0; offset < count; offset += lanes) {
    const Index column = first + offset;
    const int used = count - offset < lanes ? static_cast<int>(count - offset) : lanes;
    for (Index n = 0; n < length; ++n) {
      prefetch(job.in + 2 * column + (n + 8 < length ? n + 8 : n) * stride);
      values[n] = load_interleaved(job.in + 2 * column + n * stride, used);
    }
    const Complex* result = fft_stages(job, values, values + length);
    if (job.lane_twiddles == nullptr) {
      for (Index k = 0; k < length; ++k) {
        store_interleaved(job.out + 2 * column + k * stride, result[k], used);
      }
      continue;
    }
    for (Index k = 0; k < length; ++k) {
      const Complex twiddle =
          load_interleaved(job.lane_twiddles + 2 * (k * max_lanes + offset), lanes) *
          splat_entry(job.strip_twiddles, k);
      const Complex value = result[k] * twiddle;
      for (int lane = 0; lane < used; ++lane) {
        job.out[2 * ((column + lane) * length + k)] = value.re[lane];
        job.out[2 * ((column + lane) * length + k) + 1] = value.im[lane];
      }
    }
  }
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
