#pragma once

#include "estimate/adaptive/progress.hpp"
#include "estimate/adaptive/selection.hpp"
#include "estimate/adaptive/window_bank.hpp"

namespace gridz::detail {

/// How far the default estimator looks, in bins.
struct Extent {
  explicit Extent(const Settings& settings);

  int narrowest;   ///< radius
  int widest;      ///< radius
  Index solved;    ///< the band from 0 Hz, and the margin that the choice of window looks at
  Index examined;  ///< the last line that anything is judged from
};

/// Fits ever wider windows. At each bin, the first that the excitation determines founds the
/// estimate, and a wider one takes over as long as it agrees.
class Ladder {
 public:
  /// `settings` and `map` must outlive the ladder.
  Ladder(const Settings& settings, const Extent& extent, const ExcitationMap& map);

  /// Loads the spectra, and weighs their lines by the noise around each.
  const Noise& measure_noise(const Spectra& spectra, bool exact_input);
  /// Of the spectra that were loaded last.
  [[nodiscard]] bool excites_one_axis() const;
  void climb(FitTable& best);
  /// For later climbs: whether wide windows weigh blocks of lines, which is faster, or each line.
  void use_blocks(bool wanted) { by_blocks_ = wanted; }
  /// Lets another estimate of the same gains compete, as a wider window would.
  void challenge(const FitTable& rival, FitTable& best);

 private:
  [[nodiscard]] LocalModel model(int order, Index radius) const;
  [[nodiscard]] Rung rung(int radius) const;
  void assign(const Rung& rung, Index centre, Roles& roles) const;

  const Settings& settings_;
  Extent extent_;
  const ExcitationMap& map_;
  WindowBank bank_;
  SignedArray<Probe> storage_;
  std::span<Probe> probes_;
  Noise noise_;
  PowerProfile profile_;
  bool by_blocks_ = true;
  Progress progress_;
  Selector selector_;
};

}  // namespace gridz::detail
