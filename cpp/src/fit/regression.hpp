#pragma once

#include "fit/engine.hpp"
#include "survey/noise.hpp"

namespace gridz::detail {

/// From cleaned spectra to the gains of every port: the noise is measured, and the engine runs.
class Regression {
 public:
  /// `settings` must outlive this.
  explicit Regression(const Settings& settings);

  /// For the first fit of a recording, which also finds where its input reaches.
  /// See NoiseSurvey for `exact_input`.
  void fit(std::span<const Spectra> ports, const Survey& survey, bool exact_input,
           const GainTable& gains);
  /// For other signals on the same lines.
  void refit(std::span<const Spectra> ports, bool exact_input, const GainTable& gains);

  [[nodiscard]] const ExcitationMap& map() const { return map_; }
  /// Of the first fit.
  [[nodiscard]] const Dependence& dependence(int port) const { return dependence_[port]; }
  /// Of the last fit.
  [[nodiscard]] const NoiseSurvey& noise() const { return noise_; }

 private:
  void measure_noise(std::span<const Spectra> ports, bool exact_input);
  void run_engine(const GainTable& gains);

  const Settings& settings_;
  ExcitationMap map_;
  NoiseSurvey noise_;
  Engine engine_;
  LineTable lines_;
  std::vector<Dependence> dependence_;
};

}  // namespace gridz::detail
