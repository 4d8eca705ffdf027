#include "signal/spectra.hpp"

#include <algorithm>

#include "diagnose/channels.hpp"
#include "diagnose/events.hpp"
#include "diagnose/glitches.hpp"
#include "signal/frame.hpp"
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
      phasors_(samples, 0.0) {
  for (Channel& channel : channels_) {
    channel.time = Buffer<Complex>(samples);
    channel.spectrum = Buffer<Complex>(samples);
  }
  ffts_.push_back(Fft::plan(samples, workers, kernels));
  if (workers > 1 && samples < short_length) {
    ffts_.push_back(Fft::plan(samples, workers, kernels));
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

Spectra SpectrumAnalyser::from_phases(std::span<const double> v_abc, std::span<const double> i_abc,
                                      std::optional<double>& f0, Findings& findings) {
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
      const std::array axes{phasor(0.0), phasor(1.0 / 3.0), phasor(2.0 / 3.0)};
      remove_skew(channels_[which], skew, 0.0, [&](std::size_t phase, Index n) {
        return axes[phase] * (2.0 / 3.0 * gain[phase] * phases[which][3 * n + phase]);
      });
    }
  }
  check_channels(v_abc, i_abc, sensors_.gain, findings);

  StageClock::enter(Stage::frequency);
  auto& [voltage, current] = channels_;
  ffts_.front()->forward(voltage.time.data(), voltage.spectrum.data());
  f0 = frame_frequency(voltage.spectrum.span(), fs_, f0, findings);

  StageClock::enter(Stage::park);
  phasors_.set_step(-*f0 / fs_);
  for_both([&](Index which) {
    Channel& channel = channels_[which];
    for (Index n = 0; n < samples_; ++n) {
      channel.time[n] *= phasors_[n];
    }
    channel.level = measure(channel.time.span());
  });
  const Complex onto_d_axis = std::polar(1.0, -std::arg(voltage.level.mean));
  const Spectra spectra = transform({voltage.time.data(), current.time.data()},
                                    {onto_d_axis, onto_d_axis}, f0, findings);
  check_current_sequence(spectra.i, *f0 / fs_, findings);
  return spectra;
}

std::span<Complex> SpectrumAnalyser::from_excitation(std::span<const Complex> excitation) {
  Channel& borrowed = channels_.front();  // its samples have served
  borrowed.level = measure(excitation);
  require_usable(borrowed.level, parts_of(excitation), "excitation", "dq");
  centre(excitation.data(), 1.0, borrowed);
  ffts_.front()->forward(borrowed.time.data(), spare_.data());
  require_variation(spare_.span(), "excitation");
  return spare_.span();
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
  std::optional<Stretch> calm;
  for (Index which = 0; which < 2 && !calm; ++which) {
    calm = check_for_step(inner(which), rms, which, fs_, f0, findings);
  }
  if (!findings.condemned()) {
    check_for_glitch({inner(0), inner(1)}, rms, fs_, treatment_.periodic, findings);
  }

  StageClock::enter(Stage::fft);
  const Index kept =
      calm && treatment_.isolates_events ? 2 * (calm->end - calm->begin) / 3 + 1 : samples_;
  const auto redundancy = static_cast<int>(divide_up(samples_, kept));
  const auto transform_one = [&](Index which) {
    Channel& channel = channels_[which];
    if (calm && treatment_.isolates_events) {
      isolate(channel.time.span(), {calm->begin + wrapped, calm->end + wrapped});
    }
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
  return {voltage.spectrum.span(), current.spectrum.span(),
          voltage.level.rms / current.level.rms * std::abs(factors[0] / factors[1]), redundancy};
}

}  // namespace gridz::detail
