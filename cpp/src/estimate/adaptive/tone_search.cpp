#include "estimate/adaptive/tone_search.hpp"

#include <algorithm>
#include <array>

#include "support/parallel.hpp"
#include "support/statistics.hpp"

namespace gridz::detail {
namespace {

constexpr Index block_bins = 128;
constexpr Index separation = 3;  // bins between two suspects

double residual_at(const Residuals& pilot, Index bin) {
  const double residual = std::abs(bin) <= pilot.top() ? pilot[bin] : 0.0;
  return residual > 0.0 ? residual : 0.0;
}

/// The strongest line next to `bin`, and by how much it exceeds the excitation around it.
Tone peak_near(std::span<const Complex> spectrum, Index bin, int spacing) {
  const auto line = [&](Index k) { return spectrum[wrap(k, std::ssize(spectrum))]; };
  Index peak = bin;
  for (Index k = bin - 2; k <= bin + 2; ++k) {
    peak = std::norm(line(k)) > std::norm(line(peak)) ? k : peak;
  }
  std::array<double, 24> around{};  // the strongest line of each stretch of `spacing`
  for (Index n = 0; n < std::ssize(around) * spacing; ++n) {
    const Index side = (n / spacing) % 2 == 0 ? 1 : -1;
    const Index distance = 4 + (n / spacing / 2) * spacing + n % spacing;
    // Second differences, so that the tone's own leakage does not count.
    const Index k = peak + side * distance;
    const double power = std::norm(2.0 * line(k) - line(k - 1) - line(k + 1)) / 6.0;
    around[n / spacing] = std::max(around[n / spacing], power);
  }
  const double excess = std::norm(line(peak)) / quantile(around, 0.75);
  // Exact for a single tone on a constant background.
  const double offset = std::real((line(peak - 1) - line(peak + 1)) /
                                  (2.0 * line(peak) - line(peak - 1) - line(peak + 1)));
  const bool prominent = excess > 12.0 && std::abs(offset) < 0.75;
  return {static_cast<double>(peak) + offset, prominent ? excess : 0.0, prominent};
}

Tone locate(const Spectra& spectra, Index bin, double strength, int spacing) {
  const Tone best = std::ranges::max(peak_near(spectra.v, bin, spacing),
                                     peak_near(spectra.i, bin, spacing), {}, &Tone::strength);
  return {best.prominent ? best.centre : static_cast<double>(bin), strength, best.prominent};
}

/// Adds `tone` unless it is there already. A full list gives up its weakest, but never its first.
void note(const Tone& tone, std::vector<Tone>& tones) {
  if (std::ranges::any_of(
          tones, [&](const Tone& other) { return std::abs(other.centre - tone.centre) < 1.5; })) {
    return;
  }
  if (tones.size() < most_suspects) {
    tones.push_back(tone);
    return;
  }
  Tone& weakest = *std::ranges::min_element(tones.begin() + 1, tones.end(), {}, &Tone::strength);
  weakest = weakest.strength < tone.strength ? tone : weakest;
}

/// Calls `found(bin, value)` where `measure` peaks at more than `excess` times its usual value.
template <class Measure>
void find_peaks(const Measure& measure, double excess, Index lowest, Index top, int spacing,
                Callback<Index, double> found) {
  // Wide enough to reach past the hump that a strong line raises in every window holding it.
  const Index step = std::max<Index>(1, std::min<Index>(Index{3} * spacing, top / 32));
  for (Index first = -top; first <= top; first += block_bins) {
    std::array<double, 64> sample{};
    const Index start =
        std::max(-top, std::min(first + block_bins / 2 - 32 * step, top - 63 * step));
    for (Index n = 0; n < std::ssize(sample); ++n) {
      sample[n] = measure(start + n * step);
    }
    const double least = excess * quantile(sample, 0.3);
    for (Index bin = first; bin < first + block_bins && bin <= top; ++bin) {
      const double value = measure(bin);
      bool peak = value > least && std::abs(bin) > lowest;
      for (Index near = bin - separation; peak && near <= bin + separation; ++near) {
        peak = measure(near) <= value;
      }
      if (peak) {
        found(bin, value);
      }
    }
  }
}

constexpr std::size_t middle = std::tuple_size_v<WindowBank::Closeup> / 2;
constexpr double clear = 16.0;  // variances

/// Whether the gain next to the middle stands out from that at both ends.
bool is_sharp(const WindowBank::Closeup& fits) {
  const Fit flanks = mix(fits.front(), fits.back(), 0.5, 0.5);
  return std::ranges::any_of(std::span(fits).subspan(middle - 1, 3), [&](const Fit& fit) {
    return squared_distance(fit, flanks) >
           std::max(clear * (fit.variance() + flanks.variance()), 0.1 * fit.power());
  });
}

}  // namespace

void find_suspects(const Spectra& spectra, const Residuals& pilot, int spacing, Index lowest,
                   std::optional<double> offset, std::vector<Tone>& tones) {
  // The response itself jumps at the Nyquist frequency.
  const Index top = std::min(pilot.top(), spectra.size() * 19 / 40);
  // A strong line in the input pins the fit, so a false one leaves hardly any residual.
  constexpr double overbearing = 40.0;
  find_peaks(
      [&](Index bin) { return std::norm(spectra.i[wrap(bin, spectra.size())]); }, overbearing,
      lowest, top, spacing,
      [&](Index bin, double power) {
        const Tone peak = peak_near(spectra.i, bin, spacing);
        if (peak.strength > overbearing) {
          note({.centre = peak.centre, .strength = power, .prominent = true, .overbearing = true},
               tones);
        }
      });
  find_peaks(
      [&](Index bin) { return residual_at(pilot, bin); }, 5.0, lowest, top, spacing,
      [&](Index bin, double residual) { note(locate(spectra, bin, residual, spacing), tones); });
  if (offset && std::abs(*offset) > 1.5) {
    // Its place is known exactly, while a resonance there, as of a series capacitor, blurs its
    // peak.
    const auto near = std::ranges::find_if(tones.begin() + 1, tones.end(), [&](const Tone& tone) {
      return std::abs(tone.centre - *offset) < 2.0;
    });
    if (near != tones.end()) {
      near->centre = *offset;
    }
  }
  std::ranges::sort(tones.begin() + 1, tones.end(), std::greater{}, &Tone::strength);
}

Peak classify_peak(WindowBank& bank, const LocalModel& model, const Noise& noise, Tone& tone) {
  auto closeups = bank.inspect(model, noise, tone.bin());
  const auto& [with_line, without_line] = closeups;
  const Fit& with = with_line[middle];
  const Fit& without = without_line[middle];
  // The fit absorbs a false line with a pole and a zero, and then knows nothing at that bin.
  const Fit* blind = std::ranges::max_element(&with - 2, &with + 3, {}, &Fit::variance);
  if (blind->variance() > clear * with.variance() &&
      (!tone.prominent || is_sharp(with_line) || is_sharp(without_line))) {
    tone.centre = static_cast<double>(tone.bin() + (blind - &with));
    closeups = bank.inspect(model, noise, tone.bin());
  }
  // A sound line can only add to what is known.
  if (with.variance() < std::min(2.0 * without.variance(), 0.1 * with.power()) &&
      squared_distance(with, without) < clear * without.variance()) {
    return is_sharp(with_line) || is_sharp(without_line) ? Peak::resonance : Peak::unclear;
  }
  return is_sharp(without_line) ? Peak::tone_on_resonance : Peak::tone;
}

}  // namespace gridz::detail
