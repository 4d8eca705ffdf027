#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "gridz/error.hpp"
#include "gridz/options.hpp"
#include "gridz/warning.hpp"

namespace gridz {

/// Input past these limits is refused before any work is done. An AC port has two variables, and a
/// DC port one. The entries are those of the result: frequencies times variables squared.
inline constexpr std::size_t max_port_variables = 24;
inline constexpr std::size_t max_port_entries = std::size_t{1} << 26U;

/// The samples of one terminal. Current is positive into the part being identified.
struct Port {
  enum class Kind {
    ac,  ///< a, b, c of the first sample, then a, b, c of the second, and so on
    dc,  ///< one value per sample
  };

  std::string name;
  Kind kind = Kind::ac;
  std::span<const double> v;
  std::span<const double> i;
  /// Seconds by which va, vb, vc, ia, ib and ic lag the truth. A DC port uses those of va and ia.
  std::array<double, 6> skew{};
  /// The signal that was injected here, as d + jq, or real at a DC port. It guards against bias.
  /// Give it for all ports or for none.
  std::span<const std::complex<double>> excitation{};
};

struct PortOptions {
  /// What is fitted: the impedance where the currents were perturbed. The result is an admittance
  /// either way.
  Quantity quantity = Quantity::admittance;
  /// Only these frequencies are solved, which saves time.
  std::optional<Band> band{};
  /// When absent, OpenMP's default. The result does not depend on it.
  std::optional<int> threads{};
};

struct PortWarning {
  Warning warning;
  std::vector<std::string> ports;  ///< those that it is about; empty for the whole recording

  /// That of `warning`, after the names of the ports.
  [[nodiscard]] std::string message() const;
};

/// An identified admittance. Its n variables are d and q, or dc, in the order of the ports.
struct PortEstimate {
  std::size_t variables = 0;
  std::vector<double> f;                ///< (K) Hz, ascending: dq at an AC port
  std::vector<std::complex<double>> y;  ///< (K, n, n) amperes per volt; NaN where undetermined
  std::vector<double> std_error;        ///< (K, n, n) the rms of each entry's complex error
  std::vector<std::uint8_t> valid;      ///< (K) 1 where `y` and `std_error` mean something, else 0
  std::vector<std::optional<double>> f0;  ///< Hz of each port's frame; absent for a DC port
  std::vector<PortWarning> warnings;
};

/// The admittance between terminals that were excited at once, each variable by a signal of its
/// own, and sampled by one clock at `fs` Hz. Each AC port gets a frame with d on its mean voltage.
/// Throws InputError.
[[nodiscard]] PortEstimate identify_ports(std::span<const Port> ports, double fs,
                                          const PortOptions& options = {});

}  // namespace gridz
