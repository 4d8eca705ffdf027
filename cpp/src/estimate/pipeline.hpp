#pragma once

#include <optional>
#include <span>

#include "estimate/adaptive/adaptive.hpp"
#include "estimate/fixed_window.hpp"
#include "estimate/recordings.hpp"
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
  /// For settings with joins, which serve no other call.
  void identify(std::span<const Recording> recordings, Estimate& estimate);

 private:
  struct Published {
    explicit Published(const Settings& settings);

    FixedWindowEstimator estimator;
    LineSet excluded;
    Fits fits;
  };

  /// Calls `body(findings)` with a team of threads, between what every call starts and ends with.
  template <class Body>
  void run(Estimate& estimate, const Body& body);
  void check(std::span<const Complex> excitation) const;
  void run_one(const Spectra& spectra, bool phases, std::span<const Complex> excitation,
               Estimate& estimate, Findings& findings);
  void run_published(const Spectra& spectra, Estimate& estimate);
  void run_adaptive(const Prepared& prepared, Estimate& estimate, Findings& findings);

  Settings settings_;
  std::unique_ptr<SpectrumAnalyser> analyser_;  // for one recording
  std::unique_ptr<Published> published_;        // either this, or the two below
  std::unique_ptr<AdaptiveEstimator> adaptive_;
  std::unique_ptr<Cleaner> cleaner_;  // for one recording
};

}  // namespace gridz::detail
