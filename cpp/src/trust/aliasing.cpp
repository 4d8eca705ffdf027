#include "trust/aliasing.hpp"

#include <algorithm>

#include "signal/lines.hpp"

namespace gridz::detail {
namespace {

// Of a stretch, that are looked at.
constexpr Index fewest_lines = 32;
constexpr Index most_lines = 128;

/// The mean products of a stretch of lines under a Hann window.
struct Stretch {
  Stretch(const Spectra& spectra, Index centre, Index width) {
    const Index count = std::min(width, most_lines);
    for (Index bin = centre - count / 2; bin < centre - count / 2 + count; ++bin) {
      const Complex v = hann_at(spectra.output, bin);
      const Complex i = hann_at(spectra.input, bin);
      output += std::norm(v);
      input += std::norm(i);
      cross += v * std::conj(i);
    }
    output /= static_cast<double>(count);
    input /= static_cast<double>(count);
    cross /= static_cast<double>(count);
    values = 0.5 * static_cast<double>(count);  // the window ties neighbours together
  }

  /// Beyond what chance gives.
  [[nodiscard]] double coherence() const {
    const double raw = std::norm(cross) / (output * input);
    return values * -std::log1p(-std::min(raw, 1.0)) > rare ? raw : 0.0;
  }
  [[nodiscard]] Complex gain() const { return cross / input; }

  double output = 0.0;
  double input = 0.0;
  Complex cross{};
  double values;
};

/// The stretches at f and at -f.
struct Pair {
  Stretch above;
  Stretch below;

  [[nodiscard]] std::array<double, 2> powers() const {
    return {above.input + below.input, above.output + below.output};
  }
  [[nodiscard]] double coherence() const { return std::min(above.coherence(), below.coherence()); }

  /// How far the two gains differ, relative to their size: 0 for a resistor and 2 for an inductor.
  /// The gain of a folded line differs from that of its host by about as much.
  [[nodiscard]] double raw_contrast() const {
    return std::sqrt(2.0 * std::norm(above.gain() - below.gain()) /
                     (std::norm(above.gain()) + std::norm(below.gain())));
  }
  /// Beyond what chance gives.
  [[nodiscard]] double contrast() const {
    const double by_chance = rare * 2.0 * (1.0 - coherence()) / (coherence() * above.values);
    return coherence() > 0.0
               ? std::sqrt(std::max(0.0, integer_power(raw_contrast(), 2) - by_chance))
               : 0.0;
  }
};

/// An excitation that is held for an even number of samples has a null at Nyquist, which looks like
/// a filter's work. But a filter would also take down the output on the way there, and would not
/// draw the gains at f and -f together, as their images do.
bool is_folding(const Pair& lower, const Pair& far, const Pair& beyond) {
  constexpr double drawn_together = 0.87;
  constexpr double least_coherence = 0.25;
  const auto shows_images = [&](const Pair& pair) {
    return std::min(lower.coherence(), pair.coherence()) > least_coherence &&
           pair.raw_contrast() < drawn_together * lower.contrast();
  };
  // Further up the images are stronger, but the null may leave only noise.
  return (shows_images(far) || shows_images(beyond)) && lower.powers()[1] < rare * far.powers()[1];
}

}  // namespace

Aliasing::Aliasing(const Settings& settings, std::span<const Spectra> sources)
    : steps_per_bin_(2.0 * steps / static_cast<double>(settings.samples)) {
  for (const Spectra& spectra : sources) {
    const double bins_per_hertz = static_cast<double>(spectra.size()) / settings.fs;
    const double f0 = spectra.f0.value_or(0.0);
    allow_for(spectra, f0 * bins_per_hertz, std::lrint((f0 - settings.origin(f0)) * bins_per_hertz),
              settings.options.event);
  }
}

void Aliasing::allow_for(const Spectra& spectra, double f0, Index fundamental, bool event) {
  const Index nyquist = spectra.size() / 2;
  // A short recording has too few lines in one step to show a coherence.
  const Index width = std::max<Index>(
      std::min<Index>(fewest_lines,
                      std::lrint(0.5 * (1.0 - pass_band) * static_cast<double>(nyquist))),
      nyquist / steps);
  const auto pair_at = [&](double height) {
    const Index bin = std::lrint(height * static_cast<double>(nyquist));
    return Pair{Stretch(spectra, fundamental + bin, width),
                Stretch(spectra, fundamental - bin, width)};
  };
  const Pair lower = pair_at(2.0 * pass_band - 1.0);
  const Pair far = pair_at(pass_band);
  const Pair near = pair_at(1.0 - (0.5 * static_cast<double>(std::min(width, most_lines)) + f0) /
                                      static_cast<double>(nyquist));

  // Spectra that are white up to Nyquist, with a gain that jumps there, were made line by line.
  constexpr double most_fall = 4.0;  // in power
  if (!event && far.powers()[0] < most_fall * near.powers()[0] &&
      near.contrast() > 0.5 * far.contrast()) {
    return;
  }
  // Sensor noise has no image. In the dq frame, only one of the two stretches lies at the fold.
  const double coherent = 2.0 * std::sqrt(0.5 * (near.above.coherence() + near.below.coherence()));
  std::array edge{coherent * std::min(near.above.input, near.below.input),
                  coherent * std::min(near.above.output, near.below.output)};
  if (event) {
    // It may reach Nyquist in one signal alone.
    const double by_chance = 1.0 + rare / std::sqrt(2.0 * near.above.values);
    edge[0] = std::fmax(edge[0], near.powers()[0] - 2.0 * by_chance * spectra.input_noise);
    edge[1] = std::fmax(edge[1], near.powers()[1] - 2.0 * by_chance * spectra.output_noise);
  }
  const Pair beyond = pair_at(std::lerp(pass_band, 1.0, 0.25));
  const double unfiltered = is_folding(lower, far, beyond) ? 0.5 * lower.contrast() : 0.0;
  std::array<double, 2> envelope{};
  for (Index step = steps; step > 0; --step) {
    const double height = static_cast<double>(step) / steps;
    const double held = height / (2.0 - height);  // the image of a held signal, in amplitude
    const std::array powers = pair_at(height).powers();
    double error = 0.0;
    for (const std::size_t which : {0U, 1U}) {
      envelope[which] = std::max(envelope[which], powers[which]);
      // Beyond Nyquist a spectrum falls as it did before, or as fast as it does at last.
      const double share = edge[which] / envelope[which];
      const double fall =
          std::pow(edge[which] / far.powers()[which], (1.0 - height) / (1.0 - pass_band));
      const double image = std::min(share, std::sqrt(share * fall));
      // A contact may excite far beyond Nyquist, where the gain can be anything.
      error += event ? std::sqrt(share * std::min(1.0, fall))
                     : 0.5 * far.contrast() * std::min(held, image);
    }
    errors_[step] = std::max({errors_[step], error, unfiltered * held});
  }
}

}  // namespace gridz::detail
