#pragma once

#include <optional>
#include <vector>

#include "estimate/ambient/survey.hpp"
#include "estimate/settings.hpp"
#include "signal/power_profile.hpp"

namespace gridz::detail {

/// Finds the places where an ambient line may sit.
class SuspectSearch {
 public:
  SuspectSearch(const Settings& settings, Index top);
  SuspectSearch(const SuspectSearch&) = delete;
  SuspectSearch& operator=(const SuspectSearch&) = delete;
  ~SuspectSearch();

  /// Fills `survey.tones`: the fundamental, then the others, strongest first. `input` is the
  /// profile of the spectra's input, and `f0` is in bins.
  void run(const Spectra& spectra, const PowerProfile& input, std::optional<double> f0,
           Survey& survey);

 private:
  struct Worker;

  /// Fills `misfits_` for the windows [begin, end), which are at most a batch.
  void scan(const Spectra& spectra, const Survey& survey, Index begin, Index end, Worker& worker);
  /// Of the window in `lane`, which has `rows` lines from `first` on. Of strength 0 unless it
  /// stands out.
  [[nodiscard]] Tone worst_line(const Spectra& spectra, const kernel::Scan& scan, Index lane,
                                Index centre, Index first, Index rows) const;
  /// In bins, like `f0`.
  [[nodiscard]] double fundamental(std::optional<double> f0) const {
    return stationary_ ? f0.value_or(0.0) : 0.0;
  }
  void note(Tone tone, std::optional<double> f0, bool wanders, Survey& survey) const;

  double separation_;  // bins
  bool stationary_;
  bool event_;
  const kernel::Kernels& kernels_;
  int inputs_;
  std::vector<double> chebyshev_;
  SignedArray<Tone> misfits_;  // the worst line of each window
  std::vector<Worker> workers_;
};

}  // namespace gridz::detail
