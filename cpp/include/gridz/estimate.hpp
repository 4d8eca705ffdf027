#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "gridz/options.hpp"
#include "gridz/warning.hpp"

namespace gridz {

/// Row, then column: v_d = dd i_d + dq i_q, and v_q = qd i_d + qq i_q.
/// In the stationary frame, d stands for alpha and q for beta.
template <class Entry>
struct DqMatrix {
  Entry dd;
  Entry dq;
  Entry qd;
  Entry qq;
};

/// The errors of a pair of gains at one signed frequency.
struct GainCovariance {
  double plus;                 ///< the variance of G+
  double minus;                ///< that of G-
  std::complex<double> cross;  ///< the mean of the error of G+ times the conjugate error of G-
};

/// An identified impedance. Where the data do not determine a value, it is NaN.
struct Estimate {
  std::vector<double> f;                          ///< (K) Hz in `frame`, ascending, from 0 up
  std::vector<DqMatrix<std::complex<double>>> z;  ///< (K) volts per ampere
  std::vector<DqMatrix<double>> std_error;        ///< (K) the rms of each entry's complex error
  std::vector<std::uint8_t> valid;  ///< (K) 1 where `z` and `std_error` mean something, else 0

  std::vector<double> f_signed;  ///< -f and f, ascending; 0 Hz stands once
  /// On `f_signed`: v = G+ i + G- conj(i), with v and i as d + jq.
  std::vector<std::complex<double>> g_plus;
  std::vector<std::complex<double>> g_minus;

  std::optional<double> f0;  ///< Frame frequency in Hz. Absent for dq input, unless it was given.
  std::vector<Warning> warnings;
  std::vector<double> ambient_lines;  ///< Signed Hz, ascending: found in the data and left out

  std::string_view instruction_set;  ///< "baseline", "avx2" or "avx512"; static storage
  /// How many signed frequencies of Method::paper Householder QR solved. 0 for the other method.
  std::size_t householder_bins = 0;
  Frame frame = Frame::dq;

  Quantity quantity = Quantity::impedance;  ///< what was fitted
  /// On `f_signed`, for the gains of `quantity`. Those at f and at -f have independent errors.
  std::vector<GainCovariance> covariance;
};

}  // namespace gridz
