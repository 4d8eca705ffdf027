#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "gridz/options.hpp"
#include "kernel/kernel.hpp"
#include "signal/spectra.hpp"

namespace gridz::detail {

inline constexpr int default_order = 4;

/// Throws InputError.
void check_sample_rate(double fs);
/// Throws InputError if the options ask `user` for an event.
void refuse_event(const Options& options, std::string_view user);

/// Non-negative DFT lines first, first + 1, and so on. Each stands for itself and its mirror.
struct BinRange {
  Index first;
  Index count;

  [[nodiscard]] Index last() const { return first + count - 1; }
  /// The place of signed `bin` on the ascending axis of both signs, where bin 0 stands once.
  [[nodiscard]] Index signed_place(Index bin) const {
    return bin < 0 ? bin + last() : signed_count() - count + bin - first;
  }
  [[nodiscard]] Index signed_count() const { return 2 * count - (first == 0 ? 1 : 0); }
};

/// Where voltage and current were recorded.
struct Terminal {
  bool dc = false;
  std::array<double, 6> skew{};  ///< added to that of the options
  int first = 0;                 ///< its first variable. Settings fill this in

  [[nodiscard]] int size() const { return dc ? 1 : 2; }
  [[nodiscard]] int end() const { return first + size(); }
  bool operator==(const Terminal&) const = default;
};

/// What a gain multiplies. A port has its line X[k], and an AC port also the mirror conj(X[-k]).
struct Variable {
  int port;
  bool mirrored;
};

/// Options that have been checked, with their defaults filled in.
struct Settings {
  /// `starts` are the first samples of all recordings but the first. `named_ports` are those of
  /// identify_ports; without them there is one AC port. Throws InputError.
  Settings(std::size_t sample_count, double rate, const Options& given,
           std::vector<Index> starts = {}, std::vector<Terminal> named_ports = {});

  [[nodiscard]] double frequency(Index bin) const {
    return static_cast<double>(bin) * fs / static_cast<double>(samples);
  }
  /// The last one below the Nyquist frequency.
  [[nodiscard]] Index last_bin() const { return (samples - 1) / 2; }
  [[nodiscard]] int port_count() const { return static_cast<int>(ports.size()); }
  [[nodiscard]] int variable_count() const { return static_cast<int>(variables.size()); }
  /// The first so many variables are fitted.
  [[nodiscard]] int inputs() const { return asymmetric ? variable_count() : 1; }
  [[nodiscard]] int recordings() const { return 1 + static_cast<int>(joins.size()); }
  /// Of a window's model, whose scale is free.
  [[nodiscard]] int unknowns(kernel::Degrees degrees) const {
    return (degrees.numerator + 1) * (inputs() + (transient ? recordings() : 0)) +
           degrees.denominator;
  }
  /// A window of `lines` for one AC port, widened for the unknowns that more ports bring.
  [[nodiscard]] Index for_all_ports(Index lines) const {
    return lines * (1 + std::max(2, variable_count())) / 3;
  }

  /// With the direction of the current folded into its gain.
  [[nodiscard]] Sensors sensors(int port) const;
  [[nodiscard]] bool stationary() const { return options.frame == Frame::stationary; }
  /// The phase frequency that 0 Hz of the result stands for.
  [[nodiscard]] double origin(std::optional<double> f0) const {
    return stationary() ? 0.0 : f0.value_or(0.0);
  }
  /// Whether the result is the inverse of what is fitted.
  [[nodiscard]] bool inverts() const { return (options.quantity == Quantity::admittance) != named; }
  /// The paper's periodic and symmetric case, V / I, which has no window.
  [[nodiscard]] bool divides() const {
    return options.method == Method::paper && options.symmetric && options.periodic;
  }

  /// The members not compared follow from those that are.
  bool operator==(const Settings& other) const {
    return options == other.options && samples == other.samples && fs == other.fs &&
           joins == other.joins && ports == other.ports && named == other.named &&
           workers == other.workers && kernels == other.kernels;
  }

  Options options;
  Index samples;
  double fs;
  std::vector<Index> joins;
  bool named;  ///< the ports are those of identify_ports, whose result is an admittance
  std::vector<Terminal> ports;
  std::vector<Variable> variables;

  int order = default_order;
  int radius = 0;
  bool asymmetric = true;  ///< the mirror has a gain
  bool transient = true;
  /// On a line of a dq voltage and current, as in Spectra, where that is known from elsewhere.
  std::array<double, 2> dq_noise{not_a_number, not_a_number};

  // In bins. The last three are for the default method.
  BinRange bins{};     ///< of the result
  Index widest = 0;    ///< the most that a window reaches from its centre
  Index solved = 0;    ///< the band from 0 Hz on, and a margin in which the sign is judged
  Index examined = 0;  ///< the last line that anything is judged from

  int workers = 1;
  const kernel::Kernels* kernels = nullptr;
};

}  // namespace gridz::detail
