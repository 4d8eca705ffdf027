#include "estimate/recordings.hpp"

#include <algorithm>
#include <functional>

#include "signal/frame.hpp"
#include "support/cancel.hpp"
#include "support/text.hpp"

namespace gridz::detail {
namespace {

/// Whether `later` starts within `earlier`, and they share half of the shorter one or more. Less
/// could be the steady state of two simulations.
bool repeats(const Recording& earlier, const Recording& later) {
  const std::size_t size = earlier.v_abc.size();
  const std::size_t least = std::max<std::size_t>(3, std::min(size, later.v_abc.size()) / 2);
  for (std::size_t start = 0; start + least <= size && !later.v_abc.empty(); start += 3) {
    const std::size_t count = std::min(size - start, later.v_abc.size());
    const auto agree = [&](std::span<const double> Recording::* signal) {
      const auto one = (earlier.*signal).subspan(start, count);
      const auto other = (later.*signal).first(count);
      // A look at three places spares most comparisons of the whole.
      return one.front() == other.front() && one[count / 2] == other[count / 2] &&
             one.back() == other.back() && std::ranges::equal(one, other);
    };
    if (agree(&Recording::v_abc) && agree(&Recording::i_abc)) {
      return true;
    }
  }
  return false;
}

void refuse_repeats(std::span<const Recording> recordings) {
  for (std::size_t n = 1; n < recordings.size(); ++n) {
    for (std::size_t other = 0; other < n; ++other) {
      check_cancel();
      if (repeats(recordings[other], recordings[n]) || repeats(recordings[n], recordings[other])) {
        refuse("recording ", n + 1, " is given twice: its samples are also in recording ",
               other + 1, ", which would understate std");
      }
    }
  }
}

}  // namespace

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
  Settings settings(total, fs, options, std::move(starts));
  refuse_repeats(recordings);
  return settings;
}

Joiner::Joiner(const Settings& settings) : settings_(settings), survey_(settings.examined, 3) {}

/// Each line of the whole takes after the nearest line of the part.
void Joiner::absorb(const Survey& survey, const Spectra& part) {
  const double ratio = static_cast<double>(part.size()) / static_cast<double>(settings_.samples);
  for (Index bin = -survey_.trust.top(); bin <= survey_.trust.top(); ++bin) {
    const Index own = std::clamp<Index>(std::lrint(ratio * static_cast<double>(bin)),
                                        -survey.trust.top(), survey.trust.top());
    survey_.trust[bin] = std::min(survey_.trust[bin], survey.trust[own]);
    survey_.lit[bin] |= survey.sparse ? survey.lit[own] : 1;
  }
  survey_.sparse = survey_.sparse && survey.sparse;
  survey_.drift = {survey_.drift.seen || survey.drift.seen,
                   std::max(survey_.drift.lost, survey.drift.lost),
                   std::max(survey_.drift.change, survey.drift.change)};
  for (const Tone& tone : survey.tones) {
    const auto is_same = [&](const Tone& other) {
      return std::abs(ratio * other.centre - tone.centre) < 1.0;
    };
    if (survey_.tones.size() < most_suspects && std::ranges::none_of(survey_.tones, is_same)) {
      Tone& moved = survey_.tones.emplace_back(tone);
      moved.centre /= ratio;
      moved.slot = std::ssize(survey_.tones) - 1;
      std::ranges::copy(survey.lines_of(tone), survey_.lines_of(moved).begin());
      survey_.lines_of(moved).back() *= part.gain_unit() / whole_.gain_unit();
    }
  }
}

/// With d in one recording and q in another, no fit could show that they differ.
void Joiner::compare(const Spectra& part, Findings& findings) const {
  const Spectra& first = parts_.front();
  const double f0 = part.f0.value_or(0.0);
  if (const double usual = first.f0.value_or(0.0);
      std::abs(f0 - usual) > 2.0 * widest_wander * usual) {
    refuse("its grid is at ", f0, " Hz and that of recording 1 at ", usual,
           " Hz, so they are not of one network");
  }
  // The rms current over the rms voltage.
  const auto size = [&](const Spectra& one) {
    return settings_.inverts() ? one.gain_unit() : 1.0 / one.gain_unit();
  };
  constexpr double least_change = 0.2;
  if (const double change = std::abs(part.load - first.load) / std::max(size(part), size(first));
      change > least_change) {
    findings.warn(Warning::Kind::other_operating_point, {.share = change});
  }
}

void Joiner::append(const Recording& recording, Index start, Findings& findings) {
  Options options = with_skew(settings_.options, recording);
  options.band.reset();
  const Settings own(recording.v_abc.size() / 3, settings_.fs, options);
  FrontEnd front_end(own, std::min(own.last_bin(), divide_up(survey_.trust.top() * own.samples,
                                                             settings_.samples)));
  front_end.load_phases(0, recording.v_abc, recording.i_abc, recording.excitation, findings);
  const Prepared prepared = front_end.finish();
  const Spectra& part = prepared.ports.front();
  const double excitation_unit = part.excitation.empty() ? 1.0 : measure(recording.excitation).rms;
  if (start == 0) {
    whole_ = {{}, {}, part.output_unit, part.input_unit, 0.0, 0.0, 0.0};
    excitation_unit_ = excitation_unit;
  }
  const double input = part.input_unit / whole_.input_unit;
  const std::array scales{part.output_unit / whole_.output_unit, input,
                          excitation_unit / excitation_unit_};
  for (std::size_t which = 0; which < signals.size(); ++which) {
    if (const std::span<Complex> spectrum = part.*signals[which]; !spectrum.empty()) {
      wholes_[which].resize(settings_.samples);
      const auto samples = std::span(wholes_[which]).subspan(start, own.samples);
      front_end.restore(spectrum, samples);
      std::ranges::for_each(samples, [&](Complex& x) { x *= scales[which]; });
    }
  }
  const double share = static_cast<double>(own.samples) / static_cast<double>(settings_.samples);
  whole_.output_noise += share * part.output_noise * scales[0] * scales[0];
  whole_.input_noise += share * part.input_noise * input * input;
  whole_.f0 = whole_.f0.value_or(0.0) + share * part.f0.value_or(0.0);

  Spectra& kept = parts_.emplace_back(part);
  kept.output = kept_.emplace_back(part.output.begin(), part.output.end());
  kept.input = kept_.emplace_back(part.input.begin(), part.input.end());
  kept.shifted = kept_.emplace_back(part.shifted.begin(), part.shifted.end());
  kept.excitation = {};
  compare(part, findings);
  absorb(*prepared.survey, part);
}

Prepared Joiner::run(std::span<const Recording> recordings, Findings& findings) {
  survey_.trust.fill(1.0);
  survey_.lit.fill(0);
  survey_.sparse = true;
  for (std::size_t n = 0; n < recordings.size(); ++n) {
    findings.concern(n + 1);
    try {
      append(recordings[n], n == 0 ? 0 : settings_.joins[n - 1], findings);
    } catch (const InputError& error) {
      refuse("recording ", n + 1, ": ", error.what());
    }
  }
  findings.concern(0);
  whole_.f0 = settings_.options.f0 ? settings_.options.f0 : whole_.f0;

  const auto fft = Fft::plan(settings_.samples, settings_.workers, *settings_.kernels);
  const double scale = 1.0 / std::sqrt(static_cast<double>(settings_.samples));
  for (std::size_t which = 0; which < signals.size(); ++which) {
    if (std::vector<Complex> samples = wholes_[which]; !samples.empty()) {
      std::ranges::for_each(samples, [=](Complex& x) { x *= scale; });
      fft->forward(samples.data(), wholes_[which].data());
      whole_.*signals[which] = wholes_[which];
    }
  }
  return {{&whole_, 1}, &survey_, parts_};
}

}  // namespace gridz::detail
