#pragma once

#include <span>

#include "support/numbers.hpp"

namespace gridz::detail {

/// What one pass over a channel group finds.
struct Level {
  double rms = 0.0;  ///< of the complex signal; not finite if any sample is not
  Complex mean;
};

Level measure(std::span<const Complex> signal);

}  // namespace gridz::detail
