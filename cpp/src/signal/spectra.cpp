#include "signal/spectra.hpp"

#include <algorithm>

#include "signal/faults/channels.hpp"
#include "signal/faults/glitches.hpp"
#include "signal/faults/steps.hpp"
#include "signal/frame.hpp"
#include "signal/lines.hpp"
#include "signal/noise_floor.hpp"
#include "support/parallel.hpp"
#include "support/stage_clock.hpp"
#include "support/text.hpp"

namespace gridz::detail {
namespace {

constexpr Index short_length = 1 << 15;
constexpr std::array<std::string_view, 2> quantities{"voltage", "current"};

std::span<const double> parts_of(std::span<const Complex> signal) {
  return {reinterpret_cast<const double*>(signal.data()), 2 * signal.size()};
}

/// Calls `body` for the voltage, 0, and the current, 1, side by side.
void for_both(Callback<Index> body) {
  parallel_for(2, [&](Index which, int /*worker*/) { body(which); });
}

std::span<const double> group(const std::array<double, 6>& values, Index which) {
  return std::span(values).subspan(3 * which, 3);
}

bool all_equal(std::span<const double> values, double to) {
  return std::ranges::all_of(values, [=](double value) { return value == to; });
}

void require_variation(std::span<Complex> spectrum, std::string_view quantity) {
  spectrum[0] = 0.0;
  if (std::ranges::none_of(spectrum, [](Complex line) {
        return std::norm(line) > Spectra::floor * Spectra::floor;
      })) {
    refuse("the ", quantity,
           " is constant in the dq frame: the recording holds no wideband excitation");
  }
}

}  // namespace

SpectrumAnalyser::SpectrumAnalyser(Index samples, double fs, const Sensors& sensors,
                                   Treatment treatment, int workers, const kernel::Kernels& kernels)
    : samples_(samples),
      fs_(fs),
      sensors_(sensors),
      treatment_(treatment),
      spare_(samples),
      phasors_(samples, 0.0),
      park_(samples) {
  for (Channel& channel : channels_) {
    channel.time = Buffer<Complex>(samples);
    channel.spectrum = Buffer<Complex>(samples);
  }
  ffts_.push_back(Fft::plan(samples, workers, kernels));
  if (workers > 1 && samples < short_length) {
    ffts_.push_back(Fft::plan(samples, workers, kernels));
  }
  if (!treatment.as_published) {
    aligner_ = std::make_unique<Aligner>(samples, fs, *ffts_.front());
  }
}

// The shift is circular. What wraps around the ends is smooth in frequency, like any transient.
template <class Part>
void SpectrumAnalyser::remove_skew(Channel& channel, std::span<const double> skew, double carrier,
                                   const Part& part) {
  const auto samples = static_cast<double>(samples_);
  std::ranges::fill(spare_.span(), Complex{});
  for (std::size_t index = 0; index < skew.size(); ++index) {
    parallel_each(samples_, [&](Index n) { channel.time[n] = part(index, n); });
    ffts_.front()->forward(channel.time.data(), channel.spectrum.data());
    phasors_.set_step(skew[index] * fs_ / samples);
    const Complex scale = phasor(carrier * skew[index]) / samples;
    // Summed at the mirrored line, so that a forward transform inverts.
    parallel_each(samples_, [&](Index k) {
      const Complex advance = 2 * k < samples_ ? phasors_[k] : std::conj(phasors_[samples_ - k]);
      spare_[wrap(-k, samples_)] += channel.spectrum[k] * advance * scale;
    });
  }
  ffts_.front()->forward(spare_.data(), channel.time.data());
  channel.level = measure(channel.time.span());
}

Spectra SpectrumAnalyser::from_dq(std::span<const Complex> v, std::span<const Complex> i,
                                  std::optional<double> f0, Findings& findings) {
  const std::array signals{v, i};
  std::array sources{v.data(), i.data()};
  for_both([&](Index which) { channels_[which].level = measure(signals[which]); });
  for (const Index which : {0, 1}) {
    require_usable(channels_[which].level, parts_of(signals[which]), quantities[which], "dq");
    const auto skew = group(sensors_.skew, which);
    const auto gain = group(sensors_.gain, which);
    if (!all_equal(skew, skew[0]) || !all_equal(gain, gain[0])) {
      refuse("skew and gain differ between the ", quantities[which],
             " phases, which cannot be corrected in the dq frame: pass the phase samples");
    }
    if (skew[0] != 0.0) {
      remove_skew(channels_[which], skew.first(1), f0.value_or(0.0),
                  [&](std::size_t, Index n) { return signals[which][n]; });
      sources[which] = channels_[which].time.data();
    }
  }
  return transform(sources, {sensors_.gain[0], sensors_.gain[3]}, f0, findings);
}

Spectra SpectrumAnalyser::from_dc(std::span<const double> v, std::span<const double> i,
                                  Findings& findings) {
  real_ = true;
  const std::vector<Complex> voltage(v.begin(), v.end());
  const std::vector<Complex> current(i.begin(), i.end());
  const Spectra spectra = from_dq(voltage, current, std::nullopt, findings);
  check_dc_channels(v, i, findings);
  return spectra;
}

Spectra SpectrumAnalyser::from_phases(std::span<const double> v_abc, std::span<const double> i_abc,
                                      std::optional<double> f0, Findings& findings) {
  const std::array phases{v_abc, i_abc};
  for_both([&](Index which) {
    Channel& channel = channels_[which];
    clarke(phases[which], group(sensors_.gain, which), channel.time.span());
    channel.level = measure(channel.time.span());
  });
  for (const Index which : {0, 1}) {
    require_usable(channels_[which].level, phases[which], quantities[which], "abc");
    if (const auto skew = group(sensors_.skew, which); !all_equal(skew, 0.0)) {
      const auto gain = group(sensors_.gain, which);
      const std::array axes{space_vector(gain[0], 0.0, 0.0), space_vector(0.0, gain[1], 0.0),
                            space_vector(0.0, 0.0, gain[2])};
      remove_skew(channels_[which], skew, 0.0, [&](std::size_t phase, Index n) {
        return axes[phase] * phases[which][3 * n + phase];
      });
    }
  }
  check_channels(v_abc, i_abc, sensors_.gain, findings, treatment_.event);

  StageClock::enter(Stage::frequency);
  auto& [voltage, current] = channels_;
  ffts_.front()->forward(voltage.time.data(), voltage.spectrum.data());
  const bool follow = !f0 && !treatment_.as_published;
  f0 = frame_frequency(voltage.spectrum.span(), fs_, f0, follow, findings);

  StageClock::enter(Stage::park);
  const Park::Frame frame =
      park_.turn({voltage.time.span(), current.time.span()}, *f0 / fs_, follow);
  f0 = frame.followed_lines > 0 ? frame.f0 * fs_ : *f0;
  for_both([&](Index which) { channels_[which].level = measure(channels_[which].time.span()); });
  onto_d_axis_ = std::polar(1.0, -std::arg(voltage.level.mean));
  Spectra spectra = transform({voltage.time.data(), current.time.data()},
                              {onto_d_axis_, onto_d_axis_}, f0, findings);
  spectra.followed_lines = frame.followed_lines;
  spectra.jumps = treatment_.event && jumps_at_once(v_abc, frame.f0);
  spectra.load = current.level.mean / voltage.level.mean;
  check_current_sequence(spectra.input, frame.f0, findings);
  if (!treatment_.as_published) {
    StageClock::enter(Stage::noise);
    measure_noise(phases, spectra);
  }
  return spectra;
}

void SpectrumAnalyser::measure_noise(std::array<std::span<const double>, 2> phases,
                                     Spectra& spectra) {
  std::array<double, 6> factors = sensors_.gain;
  for (std::size_t channel = 0; channel < factors.size(); ++channel) {
    // Two thirds of the sum has the same noise as the space vector.
    factors[channel] *=
        2.0 / 3.0 / (channels_[channel / 3].level.rms * std::sqrt(static_cast<double>(samples_)));
  }
  const auto sum = [&](Index which, Index n) {
    const double* abc = &phases[which][3 * n];
    const double* factor = &factors[3 * which];
    return factor[0] * abc[0] + factor[1] * abc[1] + factor[2] * abc[2];
  };
  const Buffer<Complex>& borrowed = channels_.front().time;  // its samples have served
  parallel_each(samples_, [&](Index n) { borrowed[n] = {sum(0, n), sum(1, n)}; });
  ffts_.front()->forward(borrowed.data(), spare_.data());
  const auto [output_noise, input_noise] = zero_sequence_noise(spare_.span());
  spectra.output_noise = output_noise;
  spectra.input_noise = input_noise;
}

std::span<Complex> SpectrumAnalyser::from_excitation(std::span<const Complex> excitation,
                                                     std::span<const Complex> driven,
                                                     Findings& findings) {
  Channel& borrowed = channels_.front();
  borrowed.level = measure(excitation);
  require_usable(borrowed.level, parts_of(excitation), "excitation", "dq");
  centre(excitation.data(), 1.0, borrowed);
  const Timing timing = aligner_->align(borrowed.time.span(), driven, spare_.span());
  require_variation(spare_.span(), "excitation");
  if (timing.lag != 0.0 || timing.drift != 0.0) {
    findings.warn(Warning::Kind::shifted_excitation,
                  {.share = timing.drift / static_cast<double>(samples_),
                   .time = (timing.lag - 0.5 * timing.drift) / fs_});
  }
  return spare_.span();
}

void SpectrumAnalyser::restore(std::span<const Complex> spectrum, std::span<Complex> samples) {
  const Buffer<Complex>& borrowed = channels_.front().time;
  // Mirrored, so that a forward transform inverts.
  const double scale = 1.0 / std::sqrt(static_cast<double>(samples_));
  borrowed[0] = scale * spectrum[0];
  parallel_each(samples_ - 1, [=, lines = borrowed.data()](Index k) {
    lines[k + 1] = scale * spectrum[spectrum.size() - 1 - k];
  });
  ffts_.front()->forward(borrowed.data(), samples.data());
}

void SpectrumAnalyser::turn(std::span<const Complex> spectrum, int turns,
                            std::span<Complex> turned) {
  const Buffer<Complex>& before = channels_.back().time;
  const Buffer<Complex>& after = channels_.front().time;
  restore(spectrum, before.span());
  const double scale = 1.0 / std::sqrt(static_cast<double>(samples_));
  parallel_each(samples_, [&](Index n) {
    const Complex once = onto_d_axis_ * park_[n];
    const Complex back = std::abs(turns) == 2 ? once * once : once;
    after[n] = scale * before[n] * (turns > 0 ? std::conj(back) : back);
  });
  ffts_.front()->forward(after.data(), turned.data());
}

void SpectrumAnalyser::centre(const Complex* signal, Complex turn, Channel& channel) const {
  const Complex mean = channel.level.mean;
  const Complex scale = turn / (channel.level.rms * std::sqrt(static_cast<double>(samples_)));
  std::transform(signal, signal + samples_, channel.time.data(),
                 [=](Complex sample) { return (sample - mean) * scale; });
}

Spectra SpectrumAnalyser::transform(std::array<const Complex*, 2> signals,
                                    std::array<Complex, 2> factors, std::optional<double> f0,
                                    Findings& findings) {
  for_both([&](Index which) {
    centre(signals[which], factors[which] / std::abs(factors[which]), channels_[which]);
  });
  StageClock::enter(Stage::checks);
  // What the removal of skew wrapped around the ends is no event.
  const double most_skew =
      std::abs(std::ranges::max(sensors_.skew, {}, [](double skew) { return std::abs(skew); }));
  const auto wrapped = static_cast<Index>(std::ceil(most_skew * fs_));
  const auto inner = [&](Index which) {
    return channels_[which].time.span().subspan(wrapped, samples_ - 2 * wrapped);
  };
  const double rms = 1.0 / std::sqrt(static_cast<double>(samples_));
  for (Index which = 0; which < 2 && !treatment_.event && !findings.has(Warning::Kind::step);
       ++which) {
    const Level& level = channels_[which].level;
    const Complex mean = level.mean / level.rms * factors[which] / std::abs(factors[which]);
    check_for_step(inner(which), rms, mean, which, fs_, f0, real_, findings);
  }
  if (!findings.condemned() && !treatment_.event) {
    check_for_glitch({inner(0), inner(1)}, rms, fs_, treatment_.periodic, findings);
  }

  StageClock::enter(Stage::fft);
  const auto transform_one = [&](Index which) {
    Channel& channel = channels_[which];
    ffts_[which % ffts_.size()]->forward(channel.time.data(), channel.spectrum.data());
  };
  if (ffts_.size() == 2) {
    for_both(transform_one);
  } else {
    transform_one(0);
    transform_one(1);
  }
  for (const Index which : {0, 1}) {
    require_variation(channels_[which].spectrum.span(), quantities[which]);
  }
  const auto& [voltage, current] = channels_;
  return {.output = voltage.spectrum.span(),
          .input = current.spectrum.span(),
          .output_unit = voltage.level.rms * std::abs(factors[0]),
          .input_unit = current.level.rms * std::abs(factors[1]),
          .f0 = f0};
}

}  // namespace gridz::detail
