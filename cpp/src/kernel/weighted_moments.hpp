#pragma once

// Weighted Chebyshev moments of the products of a window's signals, one window per lane.

#include "kernel/lanes.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

/// Two real products share one complex slot.
enum Product : int { one_vv, ii_mm, i_one, m_one, v_one, m_i, v_i, v_m, products };

struct Line {
  Complex i;  ///< the input
  Complex m;  ///< the mirrored input
  Complex v;  ///< the output
};

/// `lines` and `weights` point at the centre line.
struct WeightedLines {
  const Line* lines;
  const Real* weights;
  const double* chebyshev;  ///< (radius + 1, stride)
  Index stride;
  int radius;
};

inline Real highest_weight(const WeightedLines& window) {
  Real above = window.weights[0];
  Real below{};
  for (Index r = 1; r <= window.radius; ++r) {
    above = larger(window.weights[r], above);
    below = larger(window.weights[-r], below);
  }
  return larger(above, below);
}

template <Product Which>
GRIDZ_INLINE Complex product_of(const Line& line) {
  if constexpr (Which == one_vv) {
    return {splat(1.0), norm(line.v)};
  } else if constexpr (Which == ii_mm) {
    return {norm(line.i), norm(line.m)};
  } else if constexpr (Which <= v_one) {
    return Which == i_one ? line.i : Which == m_one ? line.m : line.v;
  } else {
    return times_conj(Which == m_i ? line.m : line.v, Which == v_m ? line.m : line.i);
  }
}

/// Adds the lines at distances [begin, end) to `Count` moments from `degree` on, which must be
/// even unless `Count` is 1.
template <int Count, Product Which>
GRIDZ_INLINE void add_product(const WeightedLines& window, Index begin, Index end, int degree,
                              Complex* moments) {
  Complex sum[Count];  // from zero, so that rounding does not grow with the radius
  GRIDZ_UNROLL
  for (int m = 0; m < Count; ++m) {
    sum[m] = {Real{}, Real{}};
  }
  const double* polynomials = window.chebyshev + begin * window.stride + degree;
  for (Index r = begin; r < end; ++r, polynomials += window.stride) {
    const Complex above = product_of<Which>(window.lines[r]) * window.weights[r];
    const Complex below = product_of<Which>(window.lines[-r]);
    const Real weight = Count == 1 && degree % 2 == 1 ? -window.weights[-r] : window.weights[-r];
    // Even polynomials see only the sum of the two sides, and odd ones the difference.
    const Complex folded[2] = {above + below * weight, above - below * weight};
    GRIDZ_UNROLL
    for (int m = 0; m < Count; ++m) {
      sum[m] = sum[m] + folded[m % 2] * splat(polynomials[m]);
    }
  }
  GRIDZ_UNROLL
  for (int m = 0; m < Count; ++m) {
    moments[m] = moments[m] + sum[m];
  }
}

template <int Count, int Which = 0>
GRIDZ_INLINE void add_products(const WeightedLines& window, Index begin, Index end, int degree,
                               Complex* moments) {
  if constexpr (Which < products) {
    add_product<Count, Product{Which}>(window, begin, end, degree,
                                       moments + Which * window.stride + degree);
    add_products<Count, Which + 1>(window, begin, end, degree, moments);
  }
}

template <int Which = 0>
GRIDZ_INLINE void start_products(const WeightedLines& window, int degrees, Complex* moments) {
  if constexpr (Which < products) {
    const Complex centre = product_of<Product{Which}>(window.lines[0]) * window.weights[0];
    for (int degree = 0; degree < degrees; ++degree) {
      moments[Which * window.stride + degree] = centre * splat(window.chebyshev[degree]);
    }
    start_products<Which + 1>(window, degrees, moments);
  }
}

/// `moments` is (products, window.stride). `degrees` is odd.
inline void weighted_moments(const WeightedLines window, int degrees, Complex* moments) {
  constexpr Index chunk = 1536 / sizeof(Real);  // pairs of lines that stay in the first-level cache
  start_products(window, degrees, moments);
  for (Index begin = 1; begin <= window.radius; begin += chunk) {
    const Index end = begin + chunk <= window.radius ? begin + chunk : window.radius + 1;
    // As many sums at once as stay in registers. The default orders, 2 and 4, take one run.
    for (int degree = 0; degree < degrees;) {
      const int left = degrees - degree;
      if (has_32_registers && left == 9) {
        add_products<has_32_registers ? 9 : 5>(window, begin, end, degree, moments);
        degree += 9;
      } else if (left == 5) {
        add_products<5>(window, begin, end, degree, moments);
        degree += 5;
      } else if (left > 3) {
        add_products<4>(window, begin, end, degree, moments);
        degree += 4;
      } else {
        add_products<1>(window, begin, end, degree++, moments);
      }
    }
  }
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
