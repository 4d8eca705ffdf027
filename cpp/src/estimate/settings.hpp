#pragma once

#include <cstddef>
#include <string_view>

#include "estimate/fit.hpp"
#include "estimate/line_set.hpp"
#include "estimate/local_model.hpp"
#include "gridz/options.hpp"
#include "kernel/kernel.hpp"
#include "signal/spectra.hpp"

namespace gridz::detail {

/// Throws InputError.
void check_sample_rate(double fs);
/// Throws InputError if the options ask `user` for an event.
void refuse_event(const Options& options, std::string_view user);

/// Options that have been checked, with their defaults filled in.
struct Settings {
  /// `starts` are the first samples of all recordings but the first. Throws InputError.
  Settings(std::size_t sample_count, double rate, const Options& given,
           std::vector<Index> starts = {});

  [[nodiscard]] double frequency(Index bin) const {
    return static_cast<double>(bin) * fs / static_cast<double>(samples);
  }
  /// The last one below the Nyquist frequency.
  [[nodiscard]] Index last_bin() const { return (samples - 1) / 2; }
  /// Inserts the line nearest to each frequency of `options.exclude`.
  void exclude_given(LineSet& lines) const;
  /// With the direction of the current folded into its gain.
  [[nodiscard]] Sensors sensors() const;
  [[nodiscard]] SpectrumAnalyser::Treatment treatment() const {
    return {.as_published = options.method == Method::paper,
            .periodic = options.periodic,
            .event = options.event};
  }
  [[nodiscard]] bool stationary() const { return options.frame == Frame::stationary; }
  /// The phase frequency that 0 Hz of the result stands for.
  [[nodiscard]] double origin(std::optional<double> f0) const {
    return stationary() ? 0.0 : f0.value_or(0.0);
  }
  /// The paper's periodic and symmetric case, V / I, which has no window.
  [[nodiscard]] bool divides() const {
    return options.method == Method::paper && options.symmetric && options.periodic;
  }

  /// The members not compared follow from those that are.
  bool operator==(const Settings& other) const {
    return options == other.options && samples == other.samples && fs == other.fs &&
           joins == other.joins && workers == other.workers && kernels == other.kernels;
  }

  Options options;
  Index samples;
  double fs;
  std::vector<Index> joins;
  LocalModel model{};
  BinRange bins{};
  int workers = 1;
  const kernel::Kernels* kernels = nullptr;
};

}  // namespace gridz::detail
