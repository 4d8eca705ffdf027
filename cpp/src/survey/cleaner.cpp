#include "survey/cleaner.hpp"

#include <algorithm>
#include <array>

#include "support/parallel.hpp"
#include "survey/sparse.hpp"

namespace gridz::detail {
namespace {

constexpr double broad_radius = 25.0;  // Hz: half way to the next harmonic

}  // namespace

Cleaner::Cleaner(const Settings& settings, Index top)
    : settings_(settings),
      spacing_(settings.frequency(1)),
      search_(settings, top),
      survey_(top, settings.variable_count() + settings.port_count()) {
  const auto radius = static_cast<Index>(std::min<double>(
      {broad_radius / spacing_, 2.0 * static_cast<double>(top) / tone_radius, max_radius}));
  for (int worker = 0; worker < settings.workers; ++worker) {
    fits_.emplace_back(settings, radius);
  }
  for (int port = 0; port < settings.port_count(); ++port) {
    profiles_.emplace_back(top, spacing_);
  }
}

void Cleaner::leave_out(Index bin) const {
  if (std::abs(bin) <= survey_.trust.top()) {
    survey_.trust[bin] = 0.0;
  }
}

void Cleaner::find_excitation(std::span<const Spectra> ports, bool cleaned) {
  survey_.sparse = survey_.sparse || !cleaned;
  survey_.lit.fill(0);
  for (int port = 0; port < settings_.port_count(); ++port) {
    const Spectra& spectra = ports[port];
    const auto source = spectra.excitation.empty() ? spectra.input : spectra.excitation;
    profiles_[port].measure(source);
    survey_.sparse =
        survey_.sparse && (cleaned || is_sparse(profiles_[port], f0_bins(settings_, ports, port)));
    if (survey_.sparse) {
      mark_tones(source, profiles_[port], survey_);
    }
  }
}

void Cleaner::admit_tones(std::span<const Spectra> ports) {
  std::vector<Tone>& tones = survey_.tones;
  std::array<Tone, most_suspects> examined{};
  parallel_for(std::ssize(tones), [&](Index n, int worker) {
    Tone& tone = examined[n] = tones[n];
    tone.slot = n;
    auto line = survey_.lines_of(tone).begin();
    for (const Variable variable : settings_.variables) {
      *line++ = input_at(ports, variable, tone.bin(), line_at);
    }
    for (int port = 0; port < settings_.port_count(); ++port) {
      *line++ = line_at(ports[port].output, tone.bin());
      if (tone.fundamental && tone.temper == Temper::steady) {
        continue;  // it is admitted anyway, and has no skirt
      }
      Tone here = tones[n];
      fits_[worker].look_at(here, ports, port, survey_, tones);
      fits_[worker].examine(here);
      tone.admitted = tone.admitted || here.admitted;
      tone.skirt = here.skirt.width > tone.skirt.width ? here.skirt : tone.skirt;
    }
  });
  examined.front().admitted = true;  // the fundamental has lost its mean
  std::copy_n(examined.begin(), tones.size(), tones.begin());
  std::erase_if(tones, [](const Tone& tone) { return !tone.admitted; });
}

Cleaner::Bend Cleaner::remove_tones(std::span<const Spectra> ports) {
  std::vector<Tone>& tones = survey_.tones;
  const Index top = survey_.trust.top();
  ToneFit& fit = fits_.front();

  // Left in the input, a tone would decide the fits around it alone.
  std::array<int, 2 * most_suspects> input_terms{};
  for (std::size_t n = 0, admitted = tones.size(); n < admitted; ++n) {
    int count = 0;
    for (int port = 0; port < settings_.port_count(); ++port) {
      fit.look_at(tones[n], ports, port, survey_, std::span(tones).first(admitted).subspan(n));
      const ToneFit::Terms terms = fit.input_terms();
      subtract(tones[n], terms, top, ports[port].input);
      count = std::max(count, terms.count);
    }
    input_terms[n] = std::max(input_terms[n], count);
    if (settings_.asymmetric) {
      // The mirrored input has changed too, so the output there now has terms to lose.
      const auto mirror = std::ranges::find_if(
          tones, [&](const Tone& other) { return std::abs(other.centre + tones[n].centre) < 1.0; });
      int& least = input_terms[mirror - tones.begin()];
      least = std::max(least, count);
      if (mirror == tones.end()) {
        tones.push_back({.centre = -tones[n].centre, .broad = false, .reported = false});
      }
    }
  }

  Bend bend;
  for (std::size_t n = 0; n < tones.size(); ++n) {
    const Tone& tone = tones[n];
    for (int port = 0; port < settings_.port_count(); ++port) {
      fit.look_at(tone, ports, port, survey_, std::span(tones).subspan(n));
      const ToneFit::Terms terms = fit.output_terms(input_terms[n]);
      subtract(tone, terms, top, ports[port].output);
      if (n == 0 && !settings_.ports[port].dc) {
        bend = {std::max(bend.tail, std::abs(terms.values[2])), bend.evident || terms.bends};
      }
    }
    // The terms are estimates. Giving up the nearest line hands that on to every later fit.
    // Between separate tones they are far less certain, and the lines beside it must go too.
    const Index spoilt = survey_.sparse && n > 0 ? main_lobe : 0;
    for (Index bin = tone.bin() - spoilt; bin <= tone.bin() + spoilt; ++bin) {
      leave_out(bin);
    }
    parallel_each(tone.skirt.width > 0.0 ? 2 * top + 1 : 0,
                  [&](Index place) { survey_.trust[place - top] *= tone.trust_at(place - top); });
  }
  return bend;
}

Drift Cleaner::drift(bool followed, Bend bend) const {
  constexpr double least_change = 0.01;    // Hz; less is not worth a warning
  constexpr double harmless_trust = 0.25;  // twice the usual error
  // A change of frequency between the two ends leaves this 1 / k^2 tail on a signal of size 1.
  const double change =
      bend.tail * two_pi * spacing_ / std::sqrt(static_cast<double>(settings_.samples));
  // A converter's controls act at these frequencies, so they cannot be bridged as a harmonic is.
  // A line that would be valid by itself needs no bridge.
  const Skirt& skirt = survey_.tones.front().skirt;
  const double least_trust =
      std::clamp(skirt.noise / (most_error * most_error), Survey::least_trust, harmless_trust);
  Index lost = 0;
  for (; lost < survey_.trust.top() &&
         std::max(survey_.trust[lost + 1], survey_.trust[-lost - 1]) < least_trust;
       ++lost) {
  }
  const bool spread = !settings_.stationary() && (followed || skirt.width > 0.0);
  // The terms that remove a bend of the phase would remove a swing of the network too. The step of
  // an event is expected, and between tones there are no values to lose.
  const bool bends =
      bend.evident && !settings_.stationary() && !settings_.options.event && !survey_.sparse;
  lost = std::max(spread ? lost : 0, bends ? slow_lines : 0);
  return {spread || bends || change >= least_change, static_cast<double>(lost) * spacing_, change};
}

const Survey& Cleaner::run(std::span<const Spectra> ports) {
  survey_.trust.fill(1.0);
  for (const double hertz : settings_.options.exclude) {
    leave_out(std::lround(hertz / spacing_));
  }
  const Index followed = std::ranges::max(ports, {}, &Spectra::followed_lines).followed_lines;
  const Index fundamental =
      settings_.stationary() ? std::lrint(f0_bins(settings_, ports, 0).value_or(0.0)) : 0;
  for (Index bin = -followed; bin <= followed; ++bin) {
    leave_out(fundamental + bin);
  }

  find_excitation(ports, false);
  const bool logged = !ports.front().excitation.empty();
  for (int port = 0; logged && port < settings_.port_count(); ++port) {
    profiles_[port].measure(ports[port].input);
  }
  search_.run(ports, profiles_, survey_);
  admit_tones(ports);
  survey_.drift = drift(followed > 0, remove_tones(ports));
  if (survey_.sparse && !logged) {
    find_excitation(ports, true);
  }
  survey_.tones.erase(survey_.tones.begin());
  std::erase_if(survey_.tones, [](const Tone& tone) { return !tone.reported; });
  return survey_;
}

}  // namespace gridz::detail
