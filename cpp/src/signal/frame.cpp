#include "signal/frame.hpp"

#include <algorithm>

#include "signal/lines.hpp"
#include "support/text.hpp"

namespace gridz::detail {
namespace {

struct Fundamental {
  double cycles;  ///< in the recording; negative for a negative sequence
  double share;   ///< of the signal's power, without its mean
};

/// The tone's frequency may move by the share `wander` of itself.
Fundamental strongest_tone(std::span<const Complex> spectrum, double wander) {
  const Index length = std::ssize(spectrum);
  Index peak = 1;
  double peak_power = 0.0;
  double total_power = 0.0;
  for (Index k = 1; k < length; ++k) {
    const double power = std::norm(spectrum[k]);
    total_power += power;
    if (power > peak_power) {
      peak = k;
      peak_power = power;
    }
  }
  const Index signed_peak = 2 * peak > length ? peak - length : peak;
  const Index width =
      std::max<Index>(2, std::lrint(wander * static_cast<double>(std::abs(signed_peak))));
  double tone_power = 0.0;
  for (Index bin = peak - width; bin <= peak + width; ++bin) {
    tone_power += wrap(bin, length) == 0 ? 0.0 : std::norm(line_at(spectrum, bin));
  }
  // The Hann window keeps harmonics and unbalance from leaking in.
  return {static_cast<double>(signed_peak) + hann_tone_offset(spectrum, peak),
          tone_power / total_power};
}

}  // namespace

double frame_frequency(std::span<const Complex> spectrum, double fs, std::optional<double> given,
                       bool follow, Findings& findings) {
  constexpr double least_share = 0.25;  // an unfiltered PWM voltage still has more
  constexpr double least_cycles = 2.5;  // below this, a sensor offset leaks into the estimate
  constexpr double ruinous_slip = 20.0 / 360.0;
  constexpr double harmless_slip = 5.0 / 360.0;  // turns

  const double duration = static_cast<double>(spectrum.size()) / fs;
  const Fundamental tone = strongest_tone(spectrum, follow ? widest_wander : 0.0);
  const double measured = tone.cycles / duration;
  const bool dominant = tone.share >= least_share && std::isfinite(measured);
  const bool resolved = std::abs(tone.cycles) >= least_cycles;

  if (dominant && resolved && measured < 0.0 && !findings.condemned()) {
    refuse("the voltage at ", -measured,
           " Hz turns in the order a, c, b: two phases are swapped. Exchange b and c in both "
           "voltage and current");
  }
  if (given) {
    const double slip = std::abs(measured - *given) * duration;
    if (!dominant) {
      findings.warn(Warning::Kind::no_fundamental, {.hertz = *given});
    } else if (resolved && slip > harmless_slip) {
      findings.warn(Warning::Kind::frame_mismatch,
                    {.share = slip, .low = *given, .hertz = measured});
      if (slip > ruinous_slip) {
        findings.condemn();
      }
    }
    return *given;
  }
  if (!dominant) {
    refuse(
        "the voltage has no dominant fundamental to take the frame from: check the choice of "
        "channels, or give f0");
  }
  if (!resolved) {
    refuse("the recording of ", duration, " s holds fewer than ", least_cycles,
           " cycles of the voltage, too few to estimate its frequency: record longer, or give f0");
  }
  return std::abs(measured);
}

void check_current_sequence(std::span<const Complex> spectrum, double f0, Findings& findings) {
  const Index length = std::ssize(spectrum);
  const Index unbalance = std::lrint(-2.0 * f0 * static_cast<double>(length));
  double share = 0.0;
  for (Index bin = unbalance - 2; bin <= unbalance + 2; ++bin) {
    share += std::norm(spectrum[wrap(bin, length)]) / static_cast<double>(length);
  }
  if (share > 0.7 && !findings.condemned()) {
    findings.warn(Warning::Kind::swapped_current);
  }
}

}  // namespace gridz::detail
