#pragma once

#include <functional>
#include <vector>

#include "model/gain_table.hpp"
#include "model/line_table.hpp"
#include "model/window_batch.hpp"
#include "survey/excitation_map.hpp"
#include "survey/sensor_noise.hpp"

namespace gridz::detail {

/// What a port's lines are like around one frequency, as powers per line.
struct Conditions {
  double own_input;       ///< as in Probe
  double independence;    ///< likewise
  double steepness;       ///< `own_input` over the least of the windows nearby
  double disturbance;     ///< the noise on the output that the sensors do not explain
  double beyond_leakage;  ///< as in Probe, and the least of the windows nearby
};

/// An input with a smaller share of its own follows the others, whatever the noise.
inline constexpr double least_independence = 0.002;

/// The shares of the spectrum in which a port's input follows the others, and in which it stands
/// clear of them and of its noise.
struct Dependence {
  double dependent = 0.0;
  double independent = 0.0;
};

/// Measures the noise from narrow windows side by side, which any response is smooth in.
class NoiseSurvey {
 public:
  /// `settings` and `map` must outlive this.
  NoiseSurvey(const Settings& settings, const ExcitationMap& map);

  /// Also writes the noise to `lines`, which must hold these `ports`. An `exact_input` has no
  /// noise, and no disturbance drives it.
  void measure(std::span<const Spectra> ports, bool exact_input, LineTable& lines);

  [[nodiscard]] const SensorNoise& sensors(int port) const { return sensors_[port]; }
  [[nodiscard]] Dependence dependence(int port) const;
  /// Whether its input has no own power at all in some window.
  [[nodiscard]] bool is_ever_silent(int port) const;
  /// Calls `write(bin, value)` for the bins [begin, end). The values lie on straight lines between
  /// those that `of` takes from the Conditions of each window.
  template <class Of, class Write>
  void for_bins(int port, const Of& of, Index begin, Index end, const Write& write) const {
    for_lines([&](Index n) { return std::invoke(of, conditions_[port * count_ + n]); }, begin, end,
              write);
  }
  /// The same at one bin.
  [[nodiscard]] double at(int port, double Conditions::* member, Index bin) const {
    double value = 0.0;
    for_bins(port, member, bin, bin + 1, [&](Index /*bin*/, double found) { value = found; });
    return value;
  }
  /// The power of a port's output, as the `gains` give it for the inputs' own parts.
  [[nodiscard]] double fitted_output(const GainTable& gains, int port, Index bin) const;
  /// The variance of a line's output about what the `gains` give.
  [[nodiscard]] double line_variance(const GainTable& gains, int port, Index bin) const;

 private:
  /// Of each window, by rising frequency.
  [[nodiscard]] std::span<const Probe> probes(int port) const {
    return probes_.span().subspan(port * count_, count_);
  }
  [[nodiscard]] Index centre(Index window) const { return (window - count_ / 2) * width_; }
  /// Fits the windows in `chosen_`, and calls `take(batch, first)` for each batch of them.
  template <class Take>
  void fit_chosen(const kernel::Lines& lines, kernel::Degrees degrees, const Take& take);
  void probe(int port, const LineTable& lines);
  void find_sensor_noise(std::span<const Spectra> ports);
  /// Fits a larger model where the error is more than the sensors explain.
  void look_closer(int port, const LineTable& lines);
  void find_conditions(int port, const Spectra& spectra);
  /// As `for_bins`, with the values `at_window(n)`.
  template <class Value, class Write>
  void for_lines(const Value& at_window, Index begin, Index end, const Write& write) const {
    for (auto n =
             static_cast<Index>(std::floor((static_cast<double>(begin) + 0.5) * inverse_width_)) +
             count_ / 2;
         begin < end; ++n) {
      const double start = at_window(std::clamp<Index>(n, 0, count_ - 1));
      const double slope =
          (at_window(std::clamp<Index>(n + 1, 0, count_ - 1)) - start) * inverse_width_;
      const auto last = static_cast<int>(std::min(end - centre(n), width_));
      for (auto line = static_cast<int>(begin - centre(n)); line < last; ++line, ++begin) {
        write(begin, start + slope * line);
      }
    }
  }
  void discount_weak_lines(LineTable& lines) const;
  void write_noise(int port, LineTable& lines) const;
  /// The equation error that a port's own sensors explain.
  [[nodiscard]] double expected(int port, const Probe& probe) const;

  const Settings& settings_;
  const ExcitationMap& map_;
  Index least_width_;  // of a window, in lines
  Index width_ = 0;
  Index count_ = 0;  // of windows; odd
  double inverse_width_ = 0.0;
  std::vector<SensorNoise> sensors_;
  // By port and window:
  Buffer<Probe> probes_;
  Buffer<double> cross_gains_;  // and then by the port of the inputs
  Buffer<Conditions> conditions_;
  std::vector<Index> chosen_;
  std::vector<WindowBatch> batches_;
  PowerProfile profile_;
};

}  // namespace gridz::detail
