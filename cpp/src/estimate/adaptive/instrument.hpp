#pragma once

#include <span>

#include "estimate/adaptive/ladder.hpp"
#include "estimate/ambient/survey.hpp"

namespace gridz::detail {

/// Two-stage least squares, with the logged excitation as the instrument. The input becomes the
/// part of it that the excitation predicts, which is free of noise and unrelated to any
/// disturbance.
class Instrument {
 public:
  Instrument(Index samples, Index top)
      : response_(top), direct_(top), weaknesses_(top + 1), input_(samples), output_(samples) {}

  /// Fits how the input answers `excitation`. `ladder` must hold those two.
  void fit_response(Ladder& ladder);
  /// Fits the gains. Call it after `fit_response`.
  void fit_gains(const Spectra& spectra, std::span<const Complex> excitation, Ladder& ladder,
                 FitTable& gains);

  /// Whether the excitation explains enough of the input at `bin` and its mirror.
  [[nodiscard]] bool is_strong(Index bin) const;
  void allow_for_weakness(Index bin, Fit& fit) const;

 private:
  /// The share of the predicted input that is noise.
  [[nodiscard]] double weakness(Index bin) const { return weaknesses_[std::abs(bin)]; }
  void refit(const Spectra& spectra, const FitTable& pilot, Ladder& ladder, FitTable& gains);
  /// Whether the direct fit shows no sign of a disturbance at `bin`.
  [[nodiscard]] bool is_undisturbed(Index bin, const FitTable& gains) const;

  FitTable response_;
  FitTable direct_;
  Buffer<double> weaknesses_;
  Buffer<Complex> input_;
  Buffer<Complex> output_;
};

}  // namespace gridz::detail
