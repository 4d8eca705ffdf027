#pragma once

#include <vector>

#include "design/forecast.hpp"

namespace gridz::detail::design {

/// Shares out the power of an excitation among its lines.
class Shape {
 public:
  /// Means over all lines, in the units of the pilot.
  struct Budget {
    double voltage;
    double excitation;
  };

  /// `pilot` must outlive this.
  Shape(const Pilot& pilot, Index samples, Band band, Budget budget);

  /// The size of each line, within the budget.
  [[nodiscard]] std::vector<double> amplitudes() const;

  /// Learns from a forecast with those amplitudes how wide the estimator's windows will be.
  void learn(const Forecast& forecast);
  /// Gives more where such a forecast is still among the worst.
  void raise_worst(const Forecast& forecast);

 private:
  /// The lines at f and at -f.
  struct Pair {
    double need = 0.0;   ///< the relative variance that a unit of power leaves. 0 if not excited
    double cost = 0.0;   ///< the voltage's power for a unit of the excitation's
    double above = 0.5;  ///< the share of the power that f gets
    double boost = 1.0;
  };

  void boost_narrow_peaks();
  [[nodiscard]] std::vector<double> powers() const;
  /// The smoothed relative variance of each pair. Beyond the band, that at its edge.
  [[nodiscard]] std::vector<double> variances(const Forecast& forecast) const;
  [[nodiscard]] double excited_quantile(const std::vector<double>& values, double share) const;

  const Pilot& pilot_;
  Index samples_;
  double spacing_;  // Hz
  Budget budget_;
  std::vector<Pair> pairs_;  // from 0 Hz up
};

}  // namespace gridz::detail::design
