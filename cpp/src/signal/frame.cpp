#include "signal/frame.hpp"

#include "support/text.hpp"

namespace gridz::detail {
namespace {

struct Fundamental {
  double cycles;  ///< in the recording; negative for a negative sequence
  double share;   ///< of the signal's power, without its mean
};

Fundamental strongest_tone(std::span<const Complex> spectrum) {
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
  const auto line = [&](Index offset) { return spectrum[wrap(peak + offset, length)]; };
  const auto hann = [&](Index offset) {
    return 2.0 * line(offset) - line(offset - 1) - line(offset + 1);
  };
  // Exact for one tone under a Hann window, which keeps harmonics and unbalance from leaking in.
  const double offset =
      2.0 * std::real((hann(-1) - hann(1)) / (2.0 * hann(0) - hann(-1) - hann(1)));
  double tone_power = 0.0;
  for (Index near = -2; near <= 2; ++near) {
    tone_power += wrap(peak + near, length) == 0 ? 0.0 : std::norm(line(near));
  }
  const Index signed_peak = 2 * peak > length ? peak - length : peak;
  return {static_cast<double>(signed_peak) + offset, tone_power / total_power};
}

}  // namespace

void clarke(std::span<const double> abc, std::span<const double> gain,
            std::span<Complex> space_vector) {
  const std::array factor{gain[0], gain[1], gain[2]};
  for (std::size_t n = 0; n < space_vector.size(); ++n) {
    const double a = factor[0] * abc[3 * n];
    const double b = factor[1] * abc[3 * n + 1];
    const double c = factor[2] * abc[3 * n + 2];
    space_vector[n] = {((a - b) + (a - c)) * (1.0 / 3.0), (b - c) * std::numbers::inv_sqrt3};
  }
}

double frame_frequency(std::span<const Complex> spectrum, double fs, std::optional<double> given,
                       Findings& findings) {
  constexpr double least_share = 0.25;  // an unfiltered PWM voltage still has more
  constexpr double least_cycles = 2.5;  // below this, a sensor offset leaks into the estimate
  constexpr double ruinous_slip = 20.0 / 360.0;
  constexpr double harmless_slip = 5.0 / 360.0;  // turns

  const double duration = static_cast<double>(spectrum.size()) / fs;
  const Fundamental tone = strongest_tone(spectrum);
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
      findings.warn(Warning::Kind::no_fundamental, {*given});
    } else if (resolved && slip > harmless_slip) {
      findings.warn(Warning::Kind::frame_mismatch, {*given, measured, std::rint(360.0 * slip)});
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
