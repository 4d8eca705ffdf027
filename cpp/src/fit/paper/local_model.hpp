#pragma once

// The local model: equations (5) and (6) of the paper, multiplied out. Near line k,
//
//     A(r) V[k+r] = B+(r) I[k+r] + B-(r) conj(I[-k-r]) + C(r)
//
// with polynomials in the offset r. G+ is B+ / A, G- is B- / A, and C / A is the transient.

#include <vector>

#include "signal/lines.hpp"
#include "signal/spectra.hpp"

namespace gridz::detail {

/// G+ and G- at one signed frequency, in the units of the spectra.
struct Fit {
  Complex plus = unknown;
  Complex minus = unknown;
  double variance = not_a_number;  ///< of each that is fitted

  [[nodiscard]] bool known() const { return !std::isnan(plus.real()); }
};

/// What each polynomial multiplies: C, B+, B- and A.
enum class Signal { one, input, mirror, output };

inline Complex signal_at(const Spectra& spectra, Signal signal, Index bin) {
  switch (signal) {
    case Signal::input:
      return line_at(spectra.input, bin);
    case Signal::mirror:
      return std::conj(line_at(spectra.input, -bin));
    case Signal::output:
      return line_at(spectra.output, bin);
    default:
      return 1.0;
  }
}

/// The SIMD kernels take the same regressors, in the same order.
struct LocalModel {
  int order;
  int radius;
  bool asymmetric;  ///< has B-
  bool transient;   ///< has C

  [[nodiscard]] int terms() const { return order + 1; }
  [[nodiscard]] int inputs() const { return asymmetric ? 2 : 1; }
  [[nodiscard]] int rows() const { return 2 * radius + 1; }
  [[nodiscard]] int unknowns() const { return order + terms() * (inputs() + (transient ? 1 : 0)); }

  /// Calls `visit(signal, degree)` for each regressor. A has no term of degree 0,
  /// as the output itself is what they explain.
  template <class Visit>
  void for_each_regressor(const Visit& visit) const {
    const auto polynomial = [&](bool wanted, Signal signal, int lowest) {
      for (int degree = lowest; wanted && degree <= order; ++degree) {
        visit(signal, degree);
      }
    };
    polynomial(transient, Signal::one, 0);
    polynomial(true, Signal::input, 0);
    polynomial(asymmetric, Signal::mirror, 0);
    polynomial(true, Signal::output, 1);
  }

  /// Textbook least squares. `spread` is the gains' summed variance per unit of noise.
  [[nodiscard]] Fit textbook_fit(Complex plus, Complex minus, double spread,
                                 double residual) const {
    const int spare = rows() - unknowns();
    return {plus, minus, spare > 0 ? spread * residual / (inputs() * spare) : not_a_number};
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
