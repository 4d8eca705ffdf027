#pragma once

// Arithmetic on one value per SIMD lane. Only kernel.cpp includes this, once per instruction set.
// The compiler's extensions are spelled here alone.

#include <cstddef>

#include "restrict.hpp"

#if GRIDZ_VECTOR_BYTES > 16
#include <immintrin.h>
#endif

#define GRIDZ_LANES (GRIDZ_VECTOR_BYTES / 8)

#define GRIDZ_INLINE [[gnu::always_inline]] inline
#define GRIDZ_UNROLL _Pragma("GCC unroll 16")

// Shuffle patterns over two vectors, starting at lane n.
#if GRIDZ_LANES == 8
#define GRIDZ_EVERY_OTHER(n) (n), (n) + 2, (n) + 4, (n) + 6, (n) + 8, (n) + 10, (n) + 12, (n) + 14
#define GRIDZ_IN_TURNS(n) (n), (n) + 8, (n) + 1, (n) + 9, (n) + 2, (n) + 10, (n) + 3, (n) + 11
#elif GRIDZ_LANES == 4
#define GRIDZ_EVERY_OTHER(n) (n), (n) + 2, (n) + 4, (n) + 6
#define GRIDZ_IN_TURNS(n) (n), (n) + 4, (n) + 1, (n) + 5
#else
#define GRIDZ_EVERY_OTHER(n) (n), (n) + 2
#define GRIDZ_IN_TURNS(n) (n), (n) + 2
#endif

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

using Index = std::ptrdiff_t;

inline constexpr int lanes = GRIDZ_LANES;
inline constexpr bool has_32_registers = GRIDZ_VECTOR_BYTES == 64;
inline constexpr double not_a_number = __builtin_nan("");
inline constexpr double infinity = __builtin_inf();

/// A count that the compiler knows, unless `Known` is 0.
template <int Known>
struct Count {
  int value;

  GRIDZ_INLINE operator int() const { return Known > 0 ? Known : value; }
};

using Real = double __attribute__((vector_size(GRIDZ_VECTOR_BYTES)));

/// None needs an aligned address.
GRIDZ_INLINE Real load(const double* from) {
  Real value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}
GRIDZ_INLINE void store(double* to, Real value) { __builtin_memcpy(to, &value, sizeof value); }

GRIDZ_INLINE Real load_difference(const double* from, const double* less) {
  return load(from) - load(less);
}

template <class Number>
GRIDZ_INLINE Real splat(Number value) {
  return static_cast<double>(value) - Real{};
}

/// first, first + 1, and so on.
GRIDZ_INLINE Real counting_from(Index first) {
  static constexpr double steps[] = {0, 1, 2, 3, 4, 5, 6, 7};
  return load(steps) + splat(first);
}
/// True in the lanes whose bit is set.
GRIDZ_INLINE auto mask(unsigned bits) {
  Real flags{};
  for (int lane = 0; lane < lanes; ++lane) {
    flags[lane] = bits >> lane & 1U;
  }
  return flags > 0.0;
}
GRIDZ_INLINE void prefetch(const double* from) { __builtin_prefetch(from); }

/// Exchanges rows and lanes.
GRIDZ_INLINE void transpose(Real (&rows)[lanes]) {
  GRIDZ_UNROLL
  for (int round = 1; round < lanes; round *= 2) {
    Real mixed[lanes];
    GRIDZ_UNROLL
    for (int n = 0; n < lanes / 2; ++n) {
      mixed[2 * n] = __builtin_shufflevector(rows[n], rows[n + lanes / 2], GRIDZ_IN_TURNS(0));
      mixed[2 * n + 1] =
          __builtin_shufflevector(rows[n], rows[n + lanes / 2], GRIDZ_IN_TURNS(lanes / 2));
    }
    GRIDZ_UNROLL
    for (int n = 0; n < lanes; ++n) {
      rows[n] = mixed[n];
    }
  }
}

/// NaN if `b` is.
GRIDZ_INLINE Real larger(Real a, Real b) { return a > b ? a : b; }

/// The sum over the lanes, in every lane.
GRIDZ_INLINE Real total(Real values) {
  double sum = 0.0;
  for (int lane = 0; lane < lanes; ++lane) {
    sum += values[lane];
  }
  return splat(sum);
}

/// The sum over the lanes of each row, in the lane of that row. Overwrites them.
GRIDZ_INLINE Real totals(Real (&rows)[lanes]) {
  GRIDZ_UNROLL
  for (int count = lanes / 2; count > 0; count /= 2) {
    GRIDZ_UNROLL
    for (int n = 0; n < count; ++n) {
      rows[n] = __builtin_shufflevector(rows[2 * n], rows[2 * n + 1], GRIDZ_EVERY_OTHER(0)) +
                __builtin_shufflevector(rows[2 * n], rows[2 * n + 1], GRIDZ_EVERY_OTHER(1));
    }
  }
  return rows[0];
}

GRIDZ_INLINE double square_root(double x) { return __builtin_sqrt(x); }

/// 1 / sqrt(x). Not finite where x <= 0.
GRIDZ_INLINE Real inverse_root(Real x) {
#if GRIDZ_VECTOR_BYTES == 64
  // 14 bits from the hardware and one step of fourth order: half the latency of sqrt and divide.
  const Real guess = _mm512_maskz_rsqrt14_pd(0xFF, x);
  const Real miss = 1.0 - (x * guess) * guess;
  return guess + (guess * miss) * (0.5 + miss * (0.375 + miss * 0.3125));
#else
  Real root;
  for (int lane = 0; lane < lanes; ++lane) {
    root[lane] = square_root(x[lane]);
  }
  return 1.0 / root;
#endif
}

struct Complex {
  Real re;
  Real im;

  Complex() = default;
  GRIDZ_INLINE Complex(Real real, Real imaginary) : re(real), im(imaginary) {}
  // Spelled out, because GCC copies a struct this large through the stack.
  // NOLINTBEGIN(modernize-use-equals-default, bugprone-unhandled-self-assignment)
  GRIDZ_INLINE Complex(const Complex& other) : re(other.re), im(other.im) {}
  GRIDZ_INLINE Complex& operator=(const Complex& other) {
    re = other.re;
    im = other.im;
    return *this;
  }
  // NOLINTEND(modernize-use-equals-default, bugprone-unhandled-self-assignment)
};

GRIDZ_INLINE Complex operator+(const Complex& a, const Complex& b) {
  return {a.re + b.re, a.im + b.im};
}
GRIDZ_INLINE Complex operator*(const Complex& a, Real b) { return {a.re * b, a.im * b}; }
GRIDZ_INLINE Complex conj(const Complex& a) { return {a.re, -a.im}; }
GRIDZ_INLINE Real norm(const Complex& a) { return a.re * a.re + a.im * a.im; }

GRIDZ_INLINE Complex operator-(const Complex& a, const Complex& b) {
  return {a.re - b.re, a.im - b.im};
}
GRIDZ_INLINE Complex operator*(const Complex& a, const Complex& b) {
  return {a.re * b.re - a.im * b.im, a.im * b.re + a.re * b.im};
}

/// `used` complex numbers as std::complex stores them. The other lanes are zero.
GRIDZ_INLINE Complex load_interleaved(const double* from, int used) {
  if (used == lanes) {
    const Real low = load(from);
    const Real high = load(from + lanes);
    return {__builtin_shufflevector(low, high, GRIDZ_EVERY_OTHER(0)),
            __builtin_shufflevector(low, high, GRIDZ_EVERY_OTHER(1))};
  }
  Complex value{};
  for (Index lane = 0; lane < used; ++lane) {
    value.re[lane] = from[2 * lane];
    value.im[lane] = from[2 * lane + 1];
  }
  return value;
}

GRIDZ_INLINE void store_interleaved(double* to, const Complex& value, int used) {
  if (used == lanes) {
    store(to, __builtin_shufflevector(value.re, value.im, GRIDZ_IN_TURNS(0)));
    store(to + lanes, __builtin_shufflevector(value.re, value.im, GRIDZ_IN_TURNS(lanes / 2)));
    return;
  }
  for (Index lane = 0; lane < used; ++lane) {
    to[2 * lane] = value.re[lane];
    to[2 * lane + 1] = value.im[lane];
  }
}

/// a conj(b)
GRIDZ_INLINE Complex times_conj(const Complex& a, const Complex& b) {
  return {a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im};
}

/// sum += a conj(b), in four fused operations.
GRIDZ_INLINE void add_product(Complex& sum, const Complex& a, const Complex& b) {
  sum.re = (sum.re + a.re * b.re) + a.im * b.im;
  sum.im = (sum.im + a.im * b.re) - a.re * b.im;
}

/// sum -= a conj(b), in four fused operations.
GRIDZ_INLINE void subtract_product(Complex& sum, const Complex& a, const Complex& b) {
  sum.re = (sum.re - a.re * b.re) - a.im * b.im;
  sum.im = (sum.im - a.im * b.re) + a.re * b.im;
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
