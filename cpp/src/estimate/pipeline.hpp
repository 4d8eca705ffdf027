#pragma once

#include <span>

#include "estimate/fixed_window.hpp"
#include "estimate/settings.hpp"
#include "gridz/estimate.hpp"
#include "signal/spectra.hpp"

namespace gridz::detail {

/// Samples to spectra to local fits to matrices, with all the memory that this takes.
class Pipeline {
 public:
  explicit Pipeline(Settings settings);

  [[nodiscard]] const Settings& settings() const { return settings_; }

  /// Both overwrite `estimate`, and reuse its memory.
  void identify(std::span<const double> v_abc, std::span<const double> i_abc, Estimate& estimate);
  void identify_dq(std::span<const Complex> v, std::span<const Complex> i, Estimate& estimate);

 private:
  void begin(Estimate& estimate) const;
  void finish(const Spectra& spectra, Estimate& estimate);

  Settings settings_;
  SpectrumAnalyser analyser_;
  FixedWindowEstimator estimator_;
};

}  // namespace gridz::detail
