#include "estimate/ambient/cleaner.hpp"

#include <algorithm>
#include <array>

#include "estimate/ambient/sparse.hpp"
#include "estimate/fit.hpp"
#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

constexpr double broad_radius = 25.0;  // Hz: half way to the next harmonic

}  // namespace

Cleaner::Cleaner(const Settings& settings, Index top)
    : settings_(settings),
      spacing_(settings.frequency(1)),
      profile_(top, spacing_),
      search_(settings, top),
      survey_(top) {
  const auto radius = static_cast<int>(std::min<double>(
      {broad_radius / spacing_, 2.0 * static_cast<double>(top) / tone_radius, max_radius}));
  for (int worker = 0; worker < settings.workers; ++worker) {
    fits_.emplace_back(LocalModel{default_order, radius, settings.model.asymmetric, true},
                       *settings.kernels);
  }
}

void Cleaner::leave_out(Index bin) const {
  if (std::abs(bin) <= survey_.trust.top()) {
    survey_.trust[bin] = 0.0;
  }
}

void Cleaner::admit_tones(const Spectra& spectra) {
  std::vector<Tone>& tones = survey_.tones;
  std::array<Tone, most_suspects> examined{};
  parallel_for(std::ssize(tones), [&](Index n, int worker) {
    Tone& tone = examined[n] = tones[n];
    tone.input = signal_at(spectra, Signal::input, tone.bin());
    tone.mirror = signal_at(spectra, Signal::mirror, tone.bin());
    tone.output = signal_at(spectra, Signal::output, tone.bin());
    fits_[worker].look_at(tone, spectra, survey_, tones);
    fits_[worker].examine(tone);
  });
  examined.front().admitted = true;  // the fundamental has lost its mean
  std::copy_n(examined.begin(), tones.size(), tones.begin());
  std::erase_if(tones, [](const Tone& tone) { return !tone.admitted; });
}

ToneFit::Terms Cleaner::remove_tones(const Spectra& spectra) {
  std::vector<Tone>& tones = survey_.tones;
  const Index top = survey_.trust.top();
  ToneFit& fit = fits_.front();

  // Left in the input, a tone would decide the fits around it alone.
  std::array<int, 2 * most_suspects> input_terms{};
  for (std::size_t n = 0, admitted = tones.size(); n < admitted; ++n) {
    fit.look_at(tones[n], spectra, survey_, std::span(tones).first(admitted).subspan(n));
    const ToneFit::Terms terms = fit.input_terms();
    subtract(tones[n], terms, top, spectra.i);
    input_terms[n] = std::max(input_terms[n], terms.count);
    if (settings_.model.asymmetric) {
      // The mirrored input has changed too, so the output there now has terms to lose.
      const auto mirror = std::ranges::find_if(
          tones, [&](const Tone& other) { return std::abs(other.centre + tones[n].centre) < 1.0; });
      int& least = input_terms[mirror - tones.begin()];
      least = std::max(least, terms.count);
      if (mirror == tones.end()) {
        tones.push_back({.centre = -tones[n].centre, .broad = false, .reported = false});
      }
    }
  }

  ToneFit::Terms at_zero;
  for (std::size_t n = 0; n < tones.size(); ++n) {
    const Tone& tone = tones[n];
    fit.look_at(tone, spectra, survey_, std::span(tones).subspan(n));
    const ToneFit::Terms terms = fit.output_terms(input_terms[n]);
    subtract(tone, terms, top, spectra.v);
    at_zero = n == 0 ? terms : at_zero;
    // The terms are estimates. Giving up the nearest line hands that on to every later fit.
    leave_out(tone.bin());
    parallel_each(tone.skirt.width > 0.0 ? 2 * top + 1 : 0,
                  [&](Index place) { survey_.trust[place - top] *= tone.trust_at(place - top); });
  }
  return at_zero;
}

Drift Cleaner::drift(const Spectra& spectra, const ToneFit::Terms& terms) const {
  constexpr double least_change = 0.01;  // Hz; less is not worth a warning
  // A change of frequency between the two ends leaves this 1 / k^2 tail on a signal of size 1.
  const double change = std::abs(terms.values[2]) * two_pi * spacing_ /
                        std::sqrt(static_cast<double>(spectra.size()));
  // A converter's controls act at these frequencies, so they cannot be bridged as a harmonic is.
  // A line that would be valid by itself needs no bridge.
  const Skirt& skirt = survey_.tones.front().skirt;
  const double least_trust =
      std::clamp(skirt.noise / (most_error * most_error), Survey::least_trust, 1.0 / clearly);
  Index lost = 0;
  for (; lost < survey_.trust.top() &&
         std::max(survey_.trust[lost + 1], survey_.trust[-lost - 1]) < least_trust;
       ++lost) {
  }
  const bool spread = !settings_.stationary() && (spectra.followed_lines > 0 || skirt.width > 0.0);
  return {spread || change >= least_change, spread ? static_cast<double>(lost) * spacing_ : 0.0,
          change};
}

const Survey& Cleaner::run(const Spectra& spectra, std::span<const Complex> excitation,
                           std::optional<double> f0) {
  const std::optional<double> f0_bins = f0 ? std::optional(*f0 / spacing_) : std::nullopt;
  survey_.trust.fill(1.0);
  for (const double hertz : settings_.options.exclude) {
    leave_out(std::lround(hertz / spacing_));
  }
  const Index fundamental = settings_.stationary() ? std::lrint(f0_bins.value_or(0.0)) : 0;
  for (Index bin = -spectra.followed_lines; bin <= spectra.followed_lines; ++bin) {
    leave_out(fundamental + bin);
  }

  const std::span<const Complex> source = excitation.empty() ? spectra.i : excitation;
  profile_.measure(source);
  survey_.sparse = is_sparse(profile_, f0_bins);
  if (survey_.sparse) {
    mark_tones(source, profile_, survey_);
  }
  if (!excitation.empty()) {
    profile_.measure(spectra.i);
  }
  search_.run(spectra, profile_, f0_bins, survey_);
  admit_tones(spectra);
  survey_.drift = drift(spectra, remove_tones(spectra));
  if (survey_.sparse && excitation.empty()) {
    profile_.measure(source);
    mark_tones(source, profile_, survey_);
  }
  survey_.tones.erase(survey_.tones.begin());
  std::erase_if(survey_.tones, [](const Tone& tone) { return !tone.reported; });
  return survey_;
}

}  // namespace gridz::detail
