#pragma once

#include <optional>

#include "estimate/adaptive/instrument.hpp"
#include "estimate/bias/aliasing.hpp"
#include "estimate/bias/wrong_side.hpp"

namespace gridz::detail {

/// What the estimator noticed about the recording.
struct Observations {
  bool one_axis = false;
  WrongSide wrong_side;
  bool misplaced_event = false;
  Index reached = 0;    ///< bins of the band that the excitation reaches
  Index explained = 0;  ///< those of them where a logged excitation explains the input
  Aliasing aliasing;
};

/// The default estimator, from cleaned spectra to the gains and their uncertainty.
class AdaptiveEstimator {
 public:
  /// `settings` must outlive the estimator.
  explicit AdaptiveEstimator(const Settings& settings);

  [[nodiscard]] const Extent& extent() const { return extent_; }

  /// The gains from the input of `spectra` to their output. `excitation` is its spectrum, or empty.
  Fits& run(const Spectra& spectra, const Survey& survey, std::span<Complex> excitation,
            std::optional<double> f0);

  [[nodiscard]] const Observations& observations() const { return observations_; }

 private:
  void conclude(const Spectra& spectra, bool instrumented);

  const Settings& settings_;
  Extent extent_;
  ExcitationMap map_;
  Ladder ladder_;
  Instrument instrument_;
  FitTable best_;
  Fits result_;
  Observations observations_;
};

}  // namespace gridz::detail
