#pragma once

#include <vector>

#include "gridz/identify.hpp"
#include "model/gain_table.hpp"

namespace gridz::detail::design {

/// Of the sampling rate. Above it, the recorder's filter hides a part of the distortion.
inline constexpr double highest_share = 1.0 / 3.0;

/// G+ and G- at one signed frequency.
struct Gains {
  Complex plus{};
  Complex minus{};

  /// From a line and from the line at minus its frequency.
  [[nodiscard]] Complex operator()(Complex line, Complex opposite) const {
    return plus * line + minus * std::conj(opposite);
  }
  [[nodiscard]] double power() const { return std::norm(plus) + std::norm(minus); }
};

/// What the pilot shows at one signed frequency. Each signal is divided by its rms in the pilot,
/// and a line's power is that of white noise of the same density.
struct PilotLine {
  bool valid = false;
  Gains impedance;
  Gains response;        ///< from the excitation to the current
  double doubt = 0.0;    ///< the variance of `response`
  double noise = 0.0;    ///< the mean power of `error` nearby
  bool typical = false;  ///< whether the two below are a fair draw of the noise
  Complex error{};       ///< the voltage that the impedance does not explain
  Complex stray{};       ///< the current that the excitation does not explain
};

/// A model of the site, from the excitation to the voltage and current with their noise.
class Pilot {
 public:
  /// Throws InputError.
  Pilot(const Recording& recording, double fs, const Options& options);

  /// Interpolated at a signed frequency. A short gap between valid lines counts as valid.
  [[nodiscard]] PilotLine at(double hertz) const;
  /// A typical line near that frequency. `pick` is from 0 to 1.
  [[nodiscard]] const PilotLine& neighbour(double hertz, double pick) const;

  /// The distortion that lines of this mean power add up to, with the grid's own.
  [[nodiscard]] double distortion(double power) const {
    return std::sqrt((power + background_) / mean_power_);
  }
  [[nodiscard]] double power_within(double distortion) const {
    return distortion * distortion * mean_power_ - background_;
  }

  [[nodiscard]] const Estimate& estimate() const { return estimate_; }
  [[nodiscard]] double fs() const { return fs_; }
  [[nodiscard]] double spacing() const { return spacing_; }
  /// On a line of the voltage and of the current. NaN where the pilot does not show it.
  [[nodiscard]] std::array<double, 2> sensor_noise() const { return sensor_noise_; }
  [[nodiscard]] double ohms() const { return ohms_; }
  [[nodiscard]] double excitation_unit() const { return excitation_unit_; }

 private:
  [[nodiscard]] const PilotLine& line(Index bin) const {
    return lines_[top_ + std::clamp(bin, -top_, top_)];
  }
  void measure_lines(const Recording& recording, Options options);
  /// Of the typical lines around `bin`.
  [[nodiscard]] double usual_power(Index bin, Complex PilotLine::* part) const;
  void measure_noise();
  void bridge_gaps();
  void iron_impedance();

  Estimate estimate_;
  double fs_;
  double spacing_;  // Hz
  Index top_;
  Index reach_;  // lines on each side that show the noise
  std::vector<PilotLine> lines_;
  std::array<double, 2> sensor_noise_{};
  double ohms_ = 1.0;
  double excitation_unit_ = 1.0;
  double mean_power_ = 1.0;  // of the mean voltage
  double background_ = 0.0;  // the power of the voltage that the excitation does not explain
};

}  // namespace gridz::detail::design
