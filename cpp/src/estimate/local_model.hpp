#pragma once

#include <vector>

#include "estimate/fit.hpp"
#include "support/numbers.hpp"

namespace gridz::detail {

/// A V = B+ I + B- conj(I mirrored) + C over the lines within `radius` of a bin, with A = 1 there.
struct LocalModel {
  int order;
  int radius;
  bool asymmetric;    ///< has B-
  bool transient;     ///< has C
  bool poles = true;  ///< else A = 1; only weighted fits know this

  [[nodiscard]] int terms() const { return order + 1; }
  [[nodiscard]] int inputs() const { return asymmetric ? 2 : 1; }
  [[nodiscard]] int rows() const { return 2 * radius + 1; }
  [[nodiscard]] int unknowns() const { return order + terms() * (inputs() + (transient ? 1 : 0)); }

  /// Textbook least squares. `spread` is the gains' summed variance per unit of noise.
  [[nodiscard]] Fit textbook_fit(Complex plus, Complex minus, double spread,
                                 double residual) const {
    const double each =
        rows() > unknowns() ? spread * residual / (inputs() * (rows() - unknowns())) : not_a_number;
    return {.plus = plus,
            .minus = minus,
            .variance_plus = each,
            .variance_minus = asymmetric ? each : 0.0};
  }
};

/// Chebyshev polynomials T_0 to T_(count - 1) at r / radius, as (radius + 1, count) for r >= 0.
/// Plain powers of r would lose several digits at order 10.
inline void fill_chebyshev_table(int radius, int count, std::vector<double>& table) {
  table.resize(static_cast<std::size_t>(radius + 1) * count);
  for (Index r = 0; r <= radius; ++r) {
    const double x = static_cast<double>(r) / radius;
    double previous = x;  // T_-1 = T_1
    double value = 1.0;
    for (Index degree = 0; degree < count; ++degree) {
      table[r * count + degree] = value;
      const double next = 2.0 * x * value - previous;
      previous = value;
      value = next;
    }
  }
}

}  // namespace gridz::detail
