#pragma once

#include <span>

#include "estimate/ambient/survey.hpp"
#include "estimate/fit.hpp"
#include "signal/spectra.hpp"

namespace gridz::detail {

/// Each frame has a mirror frequency that its 2x2 matrix covers. That of the other frame lies 2 f0
/// away. Unequal phases couple to it in the dq frame, and converters do in the stationary frame.
struct Coupling {
  double size = 0.0;   ///< rms over the band, relative to the gains. 0 unless it is beyond chance
  double share = 0.0;  ///< of the residual's power, that it explains
};

/// Regresses the residual of `fits` on the mirror of `shifted`, which is the spectrum of the input
/// moved by 2 f0. `last` ends the band, and `spacing` is that of the lines in Hz.
Coupling find_coupling(const Spectra& spectra, std::span<const Complex> shifted,
                       const Survey& survey, const Fits& fits, Index last, double spacing);

}  // namespace gridz::detail
