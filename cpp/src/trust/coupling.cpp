#include "trust/coupling.hpp"

#include <algorithm>

#include "signal/lines.hpp"

namespace gridz::detail {
namespace {

/// Sums over a stretch of lines in which the coupling hardly changes.
struct CouplingSums {
  Complex cross{};
  double by_chance = 0.0;  ///< the mean of |cross|^2 without a coupling
  double regressor = 0.0;
  double residual = 0.0;

  void add(Complex error, Complex mirror) {
    cross += error * std::conj(mirror);
    by_chance += std::norm(error) * std::norm(mirror);
    regressor += std::norm(mirror);
    residual += std::norm(error);
  }
};

}  // namespace

Coupling find_coupling(const Evidence& evidence, const Verdict& verdict, int port) {
  const auto ports = evidence.recording.ports;
  const GainTable& gains = evidence.gains;
  if (ports[port].shifted.empty()) {
    return {};
  }
  // The Hann window removes the transient. It also ties neighbours together, but hardly these.
  constexpr Index step = main_lobe;
  constexpr double stretch_width = 64.0;  // Hz
  constexpr Index fewest_lines = 16;
  constexpr Index least_top = 256;  // for a narrow band to show it at all
  const Index top = std::min(gains.top(), std::max(evidence.settings.bins.last(), least_top));
  const auto width = static_cast<Index>(std::max<double>(
      step * fewest_lines, std::min<double>(stretch_width / evidence.settings.frequency(1), top)));

  double stretches = 0.0;
  double score = 0.0;
  double explained = 0.0;
  CouplingSums all;
  for (Index begin = -top; begin <= top; begin += width) {
    CouplingSums sums;
    for (Index bin = begin; bin <= std::min(top, begin + width - 1); bin += step) {
      if (const double power = gains.power(port, port, bin);
          verdict.supported(bin) && power > 0.0) {
        const Complex error =
            hann_at(ports[port].output, bin) - gains.apply(port, bin, ports, bin, hann_at);
        const double weight = std::sqrt(evidence.recording.survey->trust[bin]);
        sums.add(weight * error / std::sqrt(power),
                 weight * std::conj(hann_at(ports[port].shifted, -bin)));
      }
    }
    if (sums.by_chance > 0.0) {
      stretches += 1.0;
      score += std::norm(sums.cross) / sums.by_chance;
      explained += (std::norm(sums.cross) - sums.by_chance) / sums.regressor;
      all.regressor += sums.regressor;
      all.residual += sums.residual;
    }
  }
  // By chance, each stretch gives a score of 1, with a deviation of 1.
  if (!(score > stretches + rare + unusual * std::sqrt(2.0 * stretches) && explained > 0.0)) {
    return {};
  }
  return {std::sqrt(explained / all.regressor), explained / all.residual};
}

}  // namespace gridz::detail
