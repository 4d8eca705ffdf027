#pragma once

#include "estimate/fit.hpp"

namespace gridz::detail {

/// A disturbance inside the network drives the injecting side. Where it outweighs the excitation,
/// the data fit minus that side's impedance, and fit it well. Only the sign gives it away: the
/// resistance is negative throughout a stretch of frequencies, and a zone where neither source
/// prevails parts that stretch from the rest.
struct WrongSide {
  double negative = 0.0;  ///< the share of the frequencies with a clear sign, in all stretches
  bool mostly = false;    ///< as also with reversed probes
};

/// With `rule_out`, takes the support from each such stretch. `fits` start at bin 0.
/// With `each_axis`, one negative axis is enough: each may come from a recording of its own.
WrongSide find_wrong_side(Fits& fits, bool rule_out, bool each_axis);

/// Whether the gains are shown to be those of the network, and not minus those of the other side.
/// Where losses are too small to tell, a reactance that rises with frequency does (Foster).
bool is_right_side(const WrongSide& side, const Fits& fits);

}  // namespace gridz::detail
