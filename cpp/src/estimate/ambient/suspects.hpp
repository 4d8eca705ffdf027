#pragma once

#include <optional>
#include <vector>

#include "estimate/ambient/nested_fit.hpp"
#include "estimate/ambient/survey.hpp"
#include "estimate/settings.hpp"
#include "signal/power_profile.hpp"

namespace gridz::detail {

/// Finds the places where an ambient line may sit.
class SuspectSearch {
 public:
  SuspectSearch(const Settings& settings, Index top);

  /// Fills `survey.tones`: the fundamental, then the others, strongest first. `input` is the
  /// profile of the spectra's input, and `f0` is in bins.
  void run(const Spectra& spectra, const PowerProfile& input, std::optional<double> f0,
           Survey& survey);

 private:
  Tone scan(const Spectra& spectra, const Survey& survey, Index centre, int worker);
  /// In bins, like `f0`.
  [[nodiscard]] double fundamental(std::optional<double> f0) const {
    return stationary_ ? f0.value_or(0.0) : 0.0;
  }
  void note(Tone tone, std::optional<double> f0, bool wanders, Survey& survey) const;

  double separation_;  // bins
  bool stationary_;
  bool event_;
  LocalModel model_;
  std::vector<NestedFit> fits_;  // one per worker
  SignedArray<Tone> misfits_;    // the worst line of each window
};

}  // namespace gridz::detail
