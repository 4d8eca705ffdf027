#include "trust/reciprocity.hpp"

#include <algorithm>

namespace gridz::detail {

std::vector<double> find_asymmetry(const Evidence& evidence) {
  const GainTable& gains = evidence.gains;
  const Settings& settings = evidence.settings;
  const double origin =
      settings.origin(evidence.recording.ports.front().f0) / settings.frequency(1);
  const auto variance = [&](Index bin) {
    return gains.variance(0, 0, bin) * (1.0 + gains.misfit(0, bin));
  };
  const Index top = gains.top();
  std::vector<double> excess(2 * top + 1);
  for (Index bin = -top; bin <= top; ++bin) {
    const double place = -static_cast<double>(bin) - 2.0 * origin;
    const auto below = static_cast<Index>(std::floor(place));
    if (below < -top || below >= top || !evidence.map().reaches(below) ||
        !evidence.map().reaches(below + 1)) {
      continue;
    }
    const double share = place - static_cast<double>(below);
    const Complex partner =
        (1.0 - share) * gains.gain(0, 0, below) + share * gains.gain(0, 0, below + 1);
    const double chance = variance(bin) + std::max(variance(below), variance(below + 1));
    const double difference = std::norm(gains.gain(0, 0, bin) - std::conj(partner));
    // As much again may lie in G-.
    excess[top + bin] =
        2.0 * std::fmax(0.0, difference - significant * chance) / gains.power(0, 0, bin);
  }
  return excess;
}

}  // namespace gridz::detail
