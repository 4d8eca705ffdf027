#pragma once

#include <vector>

#include "fit/regression.hpp"

namespace gridz::detail {

/// Two-stage least squares, with the logged excitation as the instrument. The input becomes the
/// part of it that the excitation predicts, which is free of noise and unrelated to any
/// disturbance.
class Instrument {
 public:
  /// `settings` must outlive this.
  explicit Instrument(const Settings& settings);

  /// The first stage alone: how the inputs of `ports` answer their excitations.
  const GainTable& fit_response(std::span<const Spectra> ports, const Survey& survey,
                                Regression& regression);
  void fit(std::span<const Spectra> ports, const Survey& survey, Regression& regression,
           const GainTable& gains);

  /// The share of the predicted input that is the first stage's error.
  [[nodiscard]] double weakness(Index bin) const { return weakness_[std::abs(bin)]; }
  /// The fit of the output on the measured input.
  [[nodiscard]] const GainTable& direct() const { return direct_; }

 private:
  void refit(std::span<const Spectra> ports, const GainTable& pilot, Regression& regression,
             const GainTable& gains);

  const Settings& settings_;
  GainTable response_;
  GainTable direct_;
  Buffer<double> weakness_;
  Buffer<Complex> lines_;  // by port: the predicted input, the rest of the input, and the output
  std::vector<Spectra> stage_;
  std::vector<Spectra> rest_;
};

}  // namespace gridz::detail
