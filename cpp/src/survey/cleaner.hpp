#pragma once

#include <vector>

#include "model/settings.hpp"
#include "survey/suspects.hpp"
#include "survey/tone_fit.hpp"

namespace gridz::detail {

/// Takes what does not obey the local model out of one recording's spectra: harmonics, unbalance,
/// sensor offset, and the drift around the fundamental.
class Cleaner {
 public:
  /// For the lines within `top` of zero. `settings` must outlive this.
  Cleaner(const Settings& settings, Index top);

  /// Changes the spectra of all `ports`. A tone at any of them is removed from all.
  const Survey& run(std::span<const Spectra> ports);

 private:
  /// What was taken from the outputs at the fundamental, beyond an error in f0.
  struct Bend {
    double tail = 0.0;  ///< the size of the term in 1 / k^2
    bool evident = false;
  };

  void leave_out(Index bin) const;
  /// Finds out whether the excitation is a set of tones, and where they are.
  void find_excitation(std::span<const Spectra> ports, bool cleaned);
  void admit_tones(std::span<const Spectra> ports);
  Bend remove_tones(std::span<const Spectra> ports);
  [[nodiscard]] Drift drift(bool followed, Bend bend) const;

  const Settings& settings_;
  double spacing_;                      // Hz
  std::vector<PowerProfile> profiles_;  // by port
  SuspectSearch search_;
  std::vector<ToneFit> fits_;  // one per worker
  Survey survey_;
};

}  // namespace gridz::detail
