#include "trust/slow_mode.hpp"

#include <algorithm>

namespace gridz::detail {

bool hides_slow_mode(const Evidence& evidence, int port) {
  constexpr Index first = main_lobe;  // the nearest line that the window keeps clear of the mean
  constexpr Index last = 2 * main_lobe;
  constexpr double by_chance = 3.5;  // times the noise, once in 1000 for these lines
  constexpr double most_leakage =
      10.0;  // times what the change of the gains gives; the transient adds more
  constexpr double fastest_swing = 10.0;  // Hz
  const GainTable& gains = evidence.gains;
  const Prepared& recording = evidence.recording;
  const Settings& settings = evidence.settings;

  // The window would not remove the transient at a join, so each recording is looked at alone.
  double residual = 0.0;
  double noise = 0.0;
  double leakage = 0.0;
  bool precise = true;
  for (std::size_t part = 0; part < std::max<std::size_t>(1, recording.parts.size()); ++part) {
    const auto ports = recording.parts.empty() ? recording.ports : recording.parts.subspan(part, 1);
    const Spectra& whole = recording.ports[port];
    const double to_whole = ports[port].output_unit / whole.output_unit;
    const double from_whole = ports[port].input_unit / whole.input_unit;
    const auto bin_of = [&](Index line) { return line * settings.samples / ports[port].size(); };
    for (Index line = -last; line <= last && bin_of(last + 1) <= gains.top(); ++line) {
      const Index bin = bin_of(line);
      precise = precise && (line == 0 || is_precise(gains, port, bin));
      if (std::abs(line) < first || !evidence.map().reaches(bin) ||
          !(recording.survey->trust[bin] > 0.0)) {
        continue;
      }
      const auto fitted = [&](Index at) {
        return from_whole * gains.apply(port, bin_of(at), ports, line, hann_at);
      };
      residual += std::norm(to_whole * hann_at(ports[port].output, line) - fitted(line));
      leakage +=
          std::norm(fitted(line + 1) - fitted(line)) + std::norm(fitted(line - 1) - fitted(line));
      noise += (evidence.noise().line_variance(gains, port, bin) +
                frame_error * frame_error * std::norm(fitted(line))) /
               recording.survey->trust[bin];
    }
  }
  return residual > by_chance * noise +
                        (precise || settings.frequency(last * settings.recordings()) > fastest_swing
                             ? most_leakage
                             : 0.0) *
                            leakage;
}

}  // namespace gridz::detail
