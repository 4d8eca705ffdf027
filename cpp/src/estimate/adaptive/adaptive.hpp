#pragma once

#include <optional>
#include <vector>

#include "estimate/adaptive/band_edges.hpp"
#include "estimate/adaptive/instrument.hpp"
#include "estimate/adaptive/selection.hpp"
#include "estimate/adaptive/tone_removal.hpp"
#include "estimate/adaptive/window_bank.hpp"
#include "estimate/fixed_window.hpp"

namespace gridz::detail {

/// What the estimator noticed about the recording.
struct Observations {
  std::vector<Tone> tones;  ///< the ambient lines that were left out, strongest first
  Drift drift;
  bool one_axis = false;
};

/// The default estimator: cleans the spectra, measures their noise, and fits a ladder of ever wider
/// windows, keeping at each bin the widest that agrees with the narrower ones.
class AdaptiveEstimator {
 public:
  /// `settings` must outlive the estimator.
  explicit AdaptiveEstimator(const Settings& settings);

  /// The impedance. `spectra` is changed. `excitation` is its spectrum, or empty.
  const Fits& run(const Spectra& spectra, std::span<Complex> excitation, std::optional<double> f0);

  [[nodiscard]] const Observations& observations() const { return observations_; }

 private:
  [[nodiscard]] LocalModel model(int order, int radius) const;
  [[nodiscard]] LocalModel probe_model() const;
  void clean(const Spectra& spectra, std::optional<double> f0);
  std::span<const Probe> probe(Index most);
  [[nodiscard]] int narrowest() const;
  [[nodiscard]] bool is_local(int radius) const;
  [[nodiscard]] Rung rung(int radius) const;
  void climb(const Noise& noise, FitTable& best);
  void use_instrument(const Spectra& spectra, std::span<Complex> excitation);

  const Settings& settings_;
  int widest_;       // radius
  Index examined_;   // the last bin that noise and ambient lines are judged from
  int spacing_ = 1;  // of the excitation's lines
  LineSet excluded_;
  FixedWindowEstimator pilot_;
  WindowBank bank_;
  ToneRemover remover_;
  Residuals residuals_;
  Fits result_;
  FitTable best_;
  FitTable candidate_;
  FitTable response_;  // of the input to the excitation
  FitTable unbiased_;
  Instrument instrument_;
  Selector selector_;
  BandEdges edges_;
  std::vector<Probe> probes_;
  Observations observations_;
};

}  // namespace gridz::detail
