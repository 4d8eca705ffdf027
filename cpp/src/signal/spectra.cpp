#include "signal/spectra.hpp"

#include <algorithm>

#include "signal/frame.hpp"
#include "support/parallel.hpp"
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

}  // namespace

SpectrumAnalyser::SpectrumAnalyser(Index samples, double fs, int workers,
                                   const kernel::Kernels& kernels)
    : samples_(samples), fs_(fs), park_(samples, 0.0) {
  for (Channel& channel : channels_) {
    channel.time = Buffer<Complex>(samples);
    channel.spectrum = Buffer<Complex>(samples);
  }
  ffts_.push_back(Fft::plan(samples, workers, kernels));
  if (workers > 1 && samples < short_length) {
    ffts_.push_back(Fft::plan(samples, workers, kernels));
  }
}

Spectra SpectrumAnalyser::from_dq(std::span<const Complex> v, std::span<const Complex> i) {
  const std::array signals{v, i};
  for_both([&](Index which) { channels_[which].level = measure(signals[which]); });
  for (const int which : {0, 1}) {
    require_usable(channels_[which].level, parts_of(signals[which]), quantities[which], "dq");
  }
  return transform({v.data(), i.data()}, 1.0);
}

Spectra SpectrumAnalyser::from_phases(std::span<const double> v_abc, std::span<const double> i_abc,
                                      std::optional<double>& f0, std::vector<Warning>& warnings) {
  const std::array phases{v_abc, i_abc};
  for_both([&](Index which) {
    Channel& channel = channels_[which];
    clarke(phases[which], channel.time.span());
    channel.level = measure(channel.time.span());
  });
  for (const int which : {0, 1}) {
    require_usable(channels_[which].level, phases[which], quantities[which], "abc");
  }

  auto& [voltage, current] = channels_;
  ffts_.front()->forward(voltage.time.data(), voltage.spectrum.data());
  f0 = frame_frequency(voltage.spectrum.span(), fs_, f0, warnings);

  park_.set_step(-*f0 / fs_);
  for_both([&](Index which) {
    Channel& channel = channels_[which];
    for (Index n = 0; n < samples_; ++n) {
      channel.time[n] *= park_[n];
    }
    channel.level = measure(channel.time.span());
  });
  const Complex onto_d_axis = std::polar(1.0, -std::arg(voltage.level.mean));
  return transform({voltage.time.data(), current.time.data()}, onto_d_axis);
}

Spectra SpectrumAnalyser::transform(std::array<const Complex*, 2> signals, Complex turn) {
  const bool side_by_side = ffts_.size() == 2;
  for_both([&](Index which) {
    Channel& channel = channels_[which];
    const Complex mean = channel.level.mean;
    const Complex scale = turn / (channel.level.rms * std::sqrt(static_cast<double>(samples_)));
    std::transform(signals[which], signals[which] + samples_, channel.time.data(),
                   [=](Complex sample) { return (sample - mean) * scale; });
    if (side_by_side) {
      ffts_[which]->forward(channel.time.data(), channel.spectrum.data());
    }
  });
  for (const int which : {0, 1}) {
    Channel& channel = channels_[which];
    if (!side_by_side) {
      ffts_.front()->forward(channel.time.data(), channel.spectrum.data());
    }
    channel.spectrum[0] = 0.0;
    if (std::ranges::none_of(channel.spectrum.span(), [](Complex line) {
          return std::norm(line) > Spectra::floor * Spectra::floor;
        })) {
      refuse("the ", quantities[which],
             " is constant in the dq frame: the recording holds no excitation");
    }
  }
  const auto& [voltage, current] = channels_;
  return {voltage.spectrum.span(), current.spectrum.span(), voltage.level.rms / current.level.rms};
}

}  // namespace gridz::detail
