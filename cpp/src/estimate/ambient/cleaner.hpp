#pragma once

#include <optional>
#include <vector>

#include "estimate/ambient/suspects.hpp"
#include "estimate/ambient/tone_fit.hpp"
#include "estimate/settings.hpp"

namespace gridz::detail {

/// Takes what does not obey the local model out of one recording's spectra: harmonics, unbalance,
/// sensor offset, and the drift around the fundamental.
class Cleaner {
 public:
  /// For the lines within `top` of zero. `settings` must outlive this.
  Cleaner(const Settings& settings, Index top);

  /// Changes `spectra`. `excitation` is its spectrum, or empty. `f0` is in Hz.
  const Survey& run(const Spectra& spectra, std::span<const Complex> excitation,
                    std::optional<double> f0);

 private:
  void leave_out(Index bin) const;
  void admit_tones(const Spectra& spectra);
  /// Returns what was taken from the output at the fundamental.
  ToneFit::Terms remove_tones(const Spectra& spectra);
  [[nodiscard]] Drift drift(const Spectra& spectra, const ToneFit::Terms& terms) const;

  const Settings& settings_;
  double spacing_;  // Hz
  PowerProfile profile_;
  SuspectSearch search_;
  std::vector<ToneFit> fits_;  // one per worker
  Survey survey_;
};

}  // namespace gridz::detail
