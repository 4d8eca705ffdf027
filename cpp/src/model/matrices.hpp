#pragma once

// From gains on a line and its mirror to matrices between the real variables d, q and dc.

#include <span>

#include "model/gain_table.hpp"

namespace gridz::detail {

/// Where the result goes, for the K frequencies of the band and its n variables.
struct Matrices {
  std::span<Complex> values;    ///< (K, n, n), in the caller's units
  std::span<double> variances;  ///< (K, n, n)
  /// (K) The relative variance of what was inverted, in its weakest direction. Else 0.
  std::span<double> blur;
  /// G+ and G- of one AC port on the signed frequencies, or empty.
  std::span<Complex> plus{};
  std::span<Complex> minus{};
};

/// An inverse's error is far from first order once that variance is about a third squared.
inline constexpr double most_blur = 1.0 / 12.0;

/// Fills `out` with the gains or, if the settings say so, with their inverse. `ports` give the
/// units.
void fill_matrices(const Settings& settings, const GainTable& gains, std::span<const Spectra> ports,
                   const Matrices& out);

/// The blur alone, from bin 0 on.
void find_blur(const Settings& settings, const GainTable& gains, std::span<double> blur);

/// Replaces the columns of a port's line and mirror, d + jq and d - jq, by those of d and q.
inline void columns_to_axes(Complex& line, Complex& mirror) {
  const Complex difference = line - mirror;
  line += mirror;
  mirror = {-difference.imag(), difference.real()};
}

/// The same for its rows.
inline void rows_to_axes(Complex& line, Complex& mirror) {
  const Complex difference = 0.5 * (line - mirror);
  line = 0.5 * (line + mirror);
  mirror = {difference.imag(), -difference.real()};
}

}  // namespace gridz::detail
