#include "estimate/recordings.hpp"

#include <algorithm>
#include <functional>

#include "signal/frame.hpp"
#include "support/stage_clock.hpp"
#include "support/text.hpp"

namespace gridz::detail {

std::size_t common_length(std::size_t v_samples, std::size_t i_samples) {
  if (v_samples != i_samples) {
    refuse("the voltage has ", v_samples, " samples but the current has ", i_samples);
  }
  return v_samples;
}

std::size_t phase_length(std::span<const double> v_abc, std::span<const double> i_abc) {
  if (v_abc.size() % 3 != 0 || i_abc.size() % 3 != 0) {
    refuse("three-phase data have three values per sample, but the voltage has ", v_abc.size(),
           " values and the current ", i_abc.size());
  }
  return common_length(v_abc.size() / 3, i_abc.size() / 3);
}

void check_count(std::span<const Recording> recordings) {
  if (recordings.empty() || recordings.size() > max_recordings) {
    refuse("one estimate takes from 1 to ", max_recordings, " recordings, not ", recordings.size());
  }
}

Options with_skew(Options options, const Recording& recording) {
  std::ranges::transform(options.skew, recording.skew, options.skew.begin(), std::plus{});
  return options;
}

Settings joint_settings(std::span<const Recording> recordings, double fs, const Options& options) {
  check_count(recordings);
  if (options.method == Method::paper) {
    refuse("method \"paper\" takes one recording: leave out the method, or all recordings but one");
  }
  std::vector<Index> starts;
  std::size_t total = 0;
  for (const Recording& recording : recordings) {
    starts.push_back(static_cast<Index>(total));
    try {
      const std::size_t samples = phase_length(recording.v_abc, recording.i_abc);
      require_excitation_length(recording.excitation, static_cast<Index>(samples));
      total += samples;
    } catch (const InputError& error) {
      refuse("recording ", starts.size(), ": ", error.what());
    }
    if (recording.excitation.empty() != recordings.front().excitation.empty()) {
      refuse("of recordings 1 and ", starts.size(),
             ", only one has an excitation: give it for all or for none");
    }
  }
  starts.erase(starts.begin());
  return {total, fs, options, std::move(starts)};
}

Prepared prepare(const Settings& settings, const Spectra& spectra, bool phases,
                 std::span<const Complex> excitation, std::optional<double> f0,
                 SpectrumAnalyser& analyser, Cleaner& cleaner, Findings& findings) {
  const Spectra fitted =
      settings.options.quantity == Quantity::admittance ? spectra.swapped() : spectra;
  const std::span<Complex> logged = excitation.empty()
                                        ? std::span<Complex>()
                                        : analyser.from_excitation(excitation, fitted.i, findings);
  for (const std::span<Complex> spectrum : {fitted.v, fitted.i, logged}) {
    if (settings.stationary() && !spectrum.empty()) {
      analyser.turn_back(spectrum);
    }
  }
  StageClock::enter(Stage::ambient_lines);
  const Survey& survey = cleaner.run(fitted, logged, f0);
  // An event's spectrum is as smooth as its shifted copy, so the two cannot be told apart.
  return {fitted, logged, &survey,
          phases && !settings.options.event ? analyser.shifted(fitted.i, !settings.stationary())
                                            : std::span<Complex>()};
}

Joiner::Joiner(const Settings& settings, Index top)
    : settings_(settings),
      fft_(Fft::plan(settings.samples, settings.workers, *settings.kernels)),
      survey_(top) {
  for (std::size_t which = 0; which < signals_.size(); ++which) {
    signals_[which] = Buffer<Complex>(settings.samples);
    spectra_[which] = Buffer<Complex>(settings.samples);
  }
}

/// Each line of the whole takes after the nearest line of the part.
void Joiner::absorb(const Survey& part, Index samples, double ohms) {
  const double ratio = static_cast<double>(samples) / static_cast<double>(settings_.samples);
  for (Index bin = -survey_.trust.top(); bin <= survey_.trust.top(); ++bin) {
    const Index own = std::clamp<Index>(std::lrint(ratio * static_cast<double>(bin)),
                                        -part.trust.top(), part.trust.top());
    survey_.trust[bin] = std::min(survey_.trust[bin], part.trust[own]);
    survey_.lit[bin] |= part.sparse ? part.lit[own] : 1;
  }
  survey_.sparse = survey_.sparse && part.sparse;
  survey_.drift = {survey_.drift.seen || part.drift.seen,
                   std::max(survey_.drift.lost, part.drift.lost),
                   std::max(survey_.drift.change, part.drift.change)};
  for (Tone tone : part.tones) {
    tone.centre /= ratio;
    tone.output *= ohms;
    const auto is_same = [&](const Tone& other) {
      return ratio * std::abs(other.centre - tone.centre) < 1.0;
    };
    if (survey_.tones.size() < most_suspects && std::ranges::none_of(survey_.tones, is_same)) {
      survey_.tones.push_back(tone);
    }
  }
}

/// With d in one recording and q in another, no fit could show that they differ.
void Joiner::compare(const OperatingPoint& point, bool is_first, Findings& findings) {
  first_ = is_first ? point : first_;
  if (std::abs(point.f0 - first_.f0) > 2.0 * widest_wander * first_.f0) {
    refuse("its grid is at ", point.f0, " Hz and that of recording 1 at ", first_.f0,
           " Hz, so they are not of one network");
  }
  if (const double change = std::abs(point.load - first_.load) / std::max(point.size, first_.size);
      change > most_error) {
    findings.warn(Warning::Kind::other_operating_point, {100.0 * change});
  }
}

double Joiner::append(const Recording& recording, Index start, Findings& findings) {
  Options options = with_skew(settings_.options, recording);
  options.band.reset();
  const Settings own(recording.v_abc.size() / 3, settings_.fs, options);
  SpectrumAnalyser analyser(own.samples, own.fs, own.sensors(), own.treatment(), own.workers,
                            *own.kernels);
  Cleaner cleaner(own, std::min(own.last_bin(),
                                divide_up(survey_.trust.top() * own.samples, settings_.samples)));
  std::optional<double> f0 = options.f0;
  const Spectra raw = analyser.from_phases(recording.v_abc, recording.i_abc, f0, findings);
  const Prepared part =
      prepare(own, raw, true, recording.excitation, f0, analyser, cleaner, findings);

  compare({f0.value_or(0.0), raw.load, 1.0 / raw.ohms}, start == 0, findings);

  const Spectra& spectra = part.spectra;
  const std::array units{spectra.ohms * spectra.unit, spectra.unit,
                         part.excitation.empty() ? 1.0 : measure(recording.excitation).rms,
                         spectra.unit};
  units_ = start == 0 ? units : units_;
  const std::array sources{spectra.v, spectra.i, part.excitation, part.shifted};
  for (std::size_t which = 0; which < sources.size(); ++which) {
    if (sources[which].empty()) {
      continue;
    }
    const auto samples = signals_[which].span().subspan(start, own.samples);
    analyser.restore(sources[which], samples);
    std::ranges::for_each(samples, [&](Complex& x) { x *= units[which] / units_[which]; });
  }
  const double share = static_cast<double>(own.samples) / static_cast<double>(settings_.samples);
  whole_.v_noise += share * spectra.v_noise * integer_power(units[0] / units_[0], 2);
  whole_.i_noise += share * spectra.i_noise * integer_power(units[1] / units_[1], 2);
  absorb(*part.survey, own.samples, spectra.ohms * units_[1] / units_[0]);
  return share * f0.value_or(0.0);
}

std::span<Complex> Joiner::transform(std::size_t which) {
  fft_->forward(signals_[which].data(), spectra_[which].data());
  for (Complex& line : spectra_[which].span()) {
    line /= std::sqrt(static_cast<double>(settings_.samples));
  }
  return spectra_[which].span();
}

Prepared Joiner::run(std::span<const Recording> recordings, std::optional<double>& f0,
                     Findings& findings) {
  whole_.v_noise = whole_.i_noise = 0.0;
  survey_.trust.fill(1.0);
  survey_.lit.fill(0);
  survey_.sparse = true;
  double mean_f0 = 0.0;
  for (std::size_t n = 0; n < recordings.size(); ++n) {
    findings.concern(n + 1);
    try {
      mean_f0 += append(recordings[n], n == 0 ? 0 : settings_.joins[n - 1], findings);
    } catch (const InputError& error) {
      refuse("recording ", n + 1, ": ", error.what());
    }
  }
  findings.concern(0);
  f0 = f0.value_or(mean_f0);
  whole_.v = transform(0);
  whole_.i = transform(1);
  whole_.ohms = units_[0] / units_[1];
  return {whole_, recordings.front().excitation.empty() ? std::span<Complex>() : transform(2),
          &survey_, settings_.options.event ? std::span<Complex>() : transform(3)};
}

}  // namespace gridz::detail
