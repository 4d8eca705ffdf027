#pragma once

#include <span>

#include "support/numbers.hpp"

namespace gridz::detail {

/// The false-alarm rate of every nuisance term is once in 1000 recordings. That is shared among
/// about `rare_places` likely places, such as the harmonics, so at each a power must exceed `rare`
/// times its mean: ln(1000 rare_places).
inline constexpr double rare_places = 100.0;
inline constexpr double rare = 11.5;

/// A mean of many values is unusual beyond this many standard errors.
inline constexpr double unusual = 3.0;

/// A squared difference is significant beyond this many variances: two standard errors.
inline constexpr double significant = 4.0;

/// The share that makes "most" of a set, and the upper quartile.
inline constexpr double most_of = 0.75;

/// Lines on each side that a tone spreads over under a Hann window.
inline constexpr Index main_lobe = 2;

/// The share of the Nyquist frequency up to which a recorder's filter passes the signal.
inline constexpr double pass_band = 0.8;

/// Within this share of the sampling rate from Nyquist, no filter can tell a line from its image.
inline constexpr double nyquist_margin = 0.025;

inline Complex line_at(std::span<const Complex> spectrum, Index bin) {
  return spectrum[wrap(bin, std::ssize(spectrum))];
}

/// The line under a Hann window, scaled so that white noise keeps its power. The window removes the
/// transient, and keeps a tone between bins from leaking.
inline Complex hann(Complex below, Complex middle, Complex above) {
  return std::numbers::inv_sqrt3 / std::numbers::sqrt2 * (2.0 * middle - below - above);
}

inline Complex hann_at(std::span<const Complex> spectrum, Index bin) {
  if (const Index line = wrap(bin, std::ssize(spectrum));
      line > 0 && line + 1 < std::ssize(spectrum)) {
    return hann(spectrum[line - 1], spectrum[line], spectrum[line + 1]);
  }
  return hann(line_at(spectrum, bin - 1), line_at(spectrum, bin), line_at(spectrum, bin + 1));
}

/// How far a tone lies above the middle one of three lines, in bins. Exact for a tone on a constant
/// background without a window (Jacobsen and Kootsookos, 2007). Under a Hann window, double it.
inline double tone_offset(Complex below, Complex middle, Complex above) {
  return std::real((below - above) / (2.0 * middle - below - above));
}

inline double hann_tone_offset(std::span<const Complex> spectrum, Index bin) {
  return 2.0 * tone_offset(hann_at(spectrum, bin - 1), hann_at(spectrum, bin),
                           hann_at(spectrum, bin + 1));
}

}  // namespace gridz::detail
