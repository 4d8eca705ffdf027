#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "gridz/error.hpp"

namespace gridz {

/// A resistor, an inductor and a capacitor in series, the same in each phase.
/// The nodes "ground" (the star point) and "source" (the stiff source) always exist.
struct Branch {
  std::string start{};
  std::string end{};
  double resistance = 0.0;              ///< ohm
  double inductance = 0.0;              ///< H
  std::optional<double> capacitance{};  ///< F; absent for no capacitor
};

/// A further component of the source's space vector: amplitude exp(j (order 2 pi f0 t + phase)).
struct Harmonic {
  double order = 0.0;      ///< Negative for a negative sequence: -1 is unbalance, -5 the usual 5th.
  double amplitude = 0.0;  ///< As a fraction of the fundamental.
  double phase = 0.0;      ///< rad
};

/// A grid-following converter with an LCL filter. The defaults are those of the paper.
/// Values without a unit are per unit of its own rating.
struct Converter {
  std::string node = "pcc";
  double rated_voltage = 380.0;   ///< V rms, line to line
  double rated_power = 1500.0;    ///< VA
  double rated_frequency = 50.0;  ///< Hz
  double dc_voltage = 1150.0;     ///< V
  double p = 0.8;                 ///< Active power from the bridge into the capacitor's node.
  double q = 0.0;                 ///< Reactive power, likewise.
  double l1 = 0.08;               ///< Inductor at the bridge.
  double r1 = 0.0;                ///< In series with l1.
  double c = 0.08;                ///< Filter capacitor.
  double rc = 0.0;                ///< In series with c.
  double l2 = 0.05;               ///< Inductor at the node.
  double r2 = 0.0;                ///< In series with l2.
  double feedforward = 0.0;       ///< Share of the capacitor voltage added to the reference.
  double current_kp = 0.3;
  double current_ki = 10.0;  ///< 1/s
  double power_kp = 0.5;
  double power_ki = 40.0;  ///< 1/s
  double pll_kp = 27.485;  ///< rad/s
  double pll_ki = 377.71;  ///< rad/s^2
};

/// A three-wire network and the converter that excites it.
struct Scenario {
  std::vector<Branch> branches{};
  /// Injects the excitation. Its node is the PCC, and all else is the grid being identified.
  Converter converter{};
  /// Converters that belong to the grid.
  std::vector<Converter> grid_converters{};
  double voltage = 380.0;  ///< Of the source: V rms, line to line.
  double f0 = 50.0;        ///< Of the source: Hz.
  std::vector<Harmonic> harmonics{};
  double fs = 10'000.0;  ///< Rate of switching, control and sampling: Hz.

  /// "paper", a reconstruction of the paper's study grid, or "asymmetric", the same grid with a
  /// second converter in it. Throws InputError for any other name.
  [[nodiscard]] static Scenario named(std::string_view name);
};

}  // namespace gridz
