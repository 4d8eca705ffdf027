#pragma once

#include "trust/verdict.hpp"

namespace gridz::detail {

/// Each frame has a mirror frequency that its 2x2 matrix covers. That of the other frame lies 2 f0
/// away. Unequal phases couple to it in the dq frame, and converters do in the stationary frame.
struct Coupling {
  double size = 0.0;   ///< rms over the band, relative to the gains. 0 unless it is beyond chance
  double share = 0.0;  ///< of the residual's power, that it explains
};

/// Regresses a port's residual on the mirror of its `shifted` input. Finds none without that.
Coupling find_coupling(const Evidence& evidence, const Verdict& verdict, int port);

}  // namespace gridz::detail
