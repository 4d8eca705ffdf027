#pragma once

#include <optional>
#include <span>

#include "estimate/adaptive/adaptive.hpp"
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

  /// Both overwrite `estimate`, and reuse its memory. `excitation` may be empty.
  void identify(std::span<const double> v_abc, std::span<const double> i_abc,
                std::span<const Complex> excitation, Estimate& estimate);
  void identify_dq(std::span<const Complex> v, std::span<const Complex> i,
                   std::span<const Complex> excitation, Estimate& estimate);

 private:
  struct Published {
    explicit Published(const Settings& settings);

    FixedWindowEstimator estimator;
    LineSet excluded;
    Fits fits;
  };

  /// `analyse(findings)` returns the spectra.
  template <class Analyse>
  void run(const Analyse& analyse, std::span<const Complex> excitation, Estimate& estimate);
  void run_published(const Spectra& spectra, Estimate& estimate);
  void run_adaptive(const Spectra& spectra, std::span<const Complex> excitation, Estimate& estimate,
                    Findings& findings);

  Settings settings_;
  SpectrumAnalyser analyser_;
  std::unique_ptr<Published> published_;  // one of these two
  std::unique_ptr<AdaptiveEstimator> adaptive_;
};

}  // namespace gridz::detail
