#include "trust/coupling.hpp"

#include <algorithm>

#include "signal/lines.hpp"

namespace gridz::detail {
namespace {

/// The Hann window removes the transient. It also ties neighbours together, but hardly lines this
/// far apart.
constexpr Index coupling_step = main_lobe;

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

/// For the bins [begin, end) of the whole, in the lines of `ports`: all of it, or one recording.
CouplingSums sum_stretch(const Evidence& evidence, const Verdict& verdict,
                         std::span<const Spectra> ports, int port, Index begin, Index end) {
  const GainTable& gains = evidence.gains;
  const Spectra& part = ports[port];
  const Spectra& whole = evidence.recording.ports[port];
  const double ratio = static_cast<double>(part.size()) / static_cast<double>(whole.size());
  const double unit = whole.gain_unit() / part.gain_unit();
  CouplingSums sums;
  for (Index line = std::lrint(ratio * static_cast<double>(begin));
       static_cast<double>(line) < ratio * static_cast<double>(end); line += coupling_step) {
    const Index bin =
        std::clamp<Index>(std::lrint(static_cast<double>(line) / ratio), begin, end - 1);
    if (const double power = gains.power(port, port, bin); verdict.supported(bin) && power > 0.0) {
      const Complex error =
          hann_at(part.output, line) / unit - gains.apply(port, bin, ports, line, hann_at);
      const double weight = std::sqrt(evidence.recording.survey->trust[bin]);
      sums.add(weight * error / std::sqrt(power), weight * std::conj(hann_at(part.shifted, -line)));
    }
  }
  return sums;
}

}  // namespace

Coupling find_coupling(const Evidence& evidence, const Verdict& verdict, int port) {
  const Prepared& recording = evidence.recording;
  const Settings& settings = evidence.settings;
  if ((recording.parts.empty() ? recording.ports[port] : recording.parts.front()).shifted.empty()) {
    return {};
  }
  constexpr double stretch_width = 64.0;  // Hz
  constexpr Index fewest_lines = 16;
  constexpr Index least_top = 256;  // for a narrow band to show it at all
  const Index top = std::min(evidence.gains.top(), std::max(settings.bins.last(), least_top));
  const auto width = static_cast<Index>(
      std::max<double>(coupling_step * fewest_lines * settings.recordings(),
                       std::min<double>(stretch_width / settings.frequency(1), top)));

  double stretches = 0.0;
  double score = 0.0;
  double explained = 0.0;
  CouplingSums all;
  // The window would not remove the transient at a join, so each recording is looked at alone.
  for (std::size_t part = 0; part < std::max<std::size_t>(1, recording.parts.size()); ++part) {
    const auto ports = recording.parts.empty() ? recording.ports : recording.parts.subspan(part, 1);
    for (Index begin = -top; begin <= top; begin += width) {
      const CouplingSums sums =
          sum_stretch(evidence, verdict, ports, port, begin, std::min(top + 1, begin + width));
      if (sums.by_chance > 0.0) {
        stretches += 1.0;
        score += std::norm(sums.cross) / sums.by_chance;
        explained += (std::norm(sums.cross) - sums.by_chance) / sums.regressor;
        all.regressor += sums.regressor;
        all.residual += sums.residual;
      }
    }
  }
  // By chance, each stretch gives a score of 1, with a deviation of 1.
  if (!(score > stretches + rare + unusual * std::sqrt(2.0 * stretches) && explained > 0.0)) {
    return {};
  }
  return {std::sqrt(explained / all.regressor), explained / all.residual};
}

}  // namespace gridz::detail
