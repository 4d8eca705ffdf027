#pragma once

#include <complex>
#include <cstddef>
#include <vector>

#include "gridz/estimate.hpp"

namespace gridz::test {

using Complex = std::complex<double>;

/// A resistor and an inductor in series, in front of a stiff source.
struct Branch {
  double r = 0.4;    ///< ohm
  double l = 2e-3;   ///< henry; 0 for a plain resistor
  double f0 = 50.0;  ///< Hz

  /// The closed form, at `f` Hz in the dq frame.
  [[nodiscard]] DqMatrix<Complex> impedance(double f) const;
};

/// One noise-free, non-periodic simulated record, in both frames.
struct Record {
  double fs = 0.0;
  std::vector<Complex> v, i;
  std::vector<double> v_abc, i_abc;
};

/// Drives the branch with a current whose spectrum is flat up to 0.45 fs.
[[nodiscard]] Record simulate(const Branch& branch, std::size_t samples, double fs = 10e3,
                              unsigned seed = 1);

/// The largest error of any entry at any frequency in [low, high] Hz, each relative to the size
/// of the true matrix at that frequency. Infinite for NaN, or if no frequency lies in the range.
[[nodiscard]] double worst_error(const Estimate& estimate, const Branch& branch, double low,
                                 double high);

/// Whether two estimates hold the same numbers, bit for bit.
[[nodiscard]] bool identical(const Estimate& a, const Estimate& b);

}  // namespace gridz::test
