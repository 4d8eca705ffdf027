#include "estimate/bias/reciprocity.hpp"

#include <algorithm>
#include <vector>

#include "signal/lines.hpp"

namespace gridz::detail {

void allow_for_asymmetry(Fits& fits, double origin) {
  const Index top = fits.bins().last();
  std::vector<double> excess(2 * top + 1);
  for (Index bin = -top; bin <= top; ++bin) {
    const double place = -static_cast<double>(bin) - 2.0 * origin;
    const auto below = static_cast<Index>(std::floor(place));
    if (below < -top || below >= top || !fits[below].supported || !fits[below + 1].supported) {
      continue;
    }
    const double share = place - static_cast<double>(below);
    const Complex partner = (1.0 - share) * fits[below].plus + share * fits[below + 1].plus;
    const double chance =
        fits[bin].variance() + std::max(fits[below].variance(), fits[below + 1].variance());
    excess[top + bin] = std::norm(fits[bin].plus - std::conj(partner)) - clearly * chance;
  }
  for (Index bin = -top; bin <= top; ++bin) {
    if (excess[top + bin] > 0.0) {
      fits[bin].variance_plus += excess[top + bin];
      fits[bin].variance_minus += excess[top + bin];
    }
  }
}

}  // namespace gridz::detail
