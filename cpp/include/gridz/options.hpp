#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <vector>

namespace gridz {

/// Input past these limits is refused before any work is done.
inline constexpr std::size_t max_samples = std::size_t{1} << 25U;
inline constexpr std::size_t max_recordings = 16;  ///< in one estimate
inline constexpr int max_order = 32;
inline constexpr int max_radius = 4096;

enum class Method {
  automatic,  ///< The best estimator that gridz has.
  paper,      ///< The published estimator, unchanged.
};

enum class Solver {
  automatic,    ///< Vectorised, from sums of products of the lines.
  householder,  ///< Orthogonal factors for every fit. Far slower: use it as a cross-check.
};

/// What is fitted. The result is an impedance either way.
enum class Quantity {
  impedance,
  admittance,  ///< For a device that was perturbed in voltage.
};

/// Which way the recorded current counts, seen from the network being identified.
enum class CurrentDirection { in, out };

/// What the rows and columns of a result stand for.
enum class Frame {
  dq,          ///< Turns with the grid. Converters are time-invariant in it.
  stationary,  ///< Alpha and beta, at phase frequencies. Unequal phases are time-invariant in it.
};

/// Frequencies in Hz, in the frame of the result. Both ends are included.
struct Band {
  double low = 0.0;
  double high = 0.0;

  bool operator==(const Band&) const = default;
};

struct Options {
  Method method = Method::automatic;
  /// Degree of the local polynomials. Raise it for resonances that lie close together.
  std::optional<int> order{};
  /// Spectral lines on each side of a bin. A wider window averages more noise and blurs more.
  std::optional<int> radius{};
  /// Frequency of the dq frame in Hz. Estimated from three-phase voltages when absent.
  std::optional<double> f0{};
  /// Only these frequencies are solved, which saves time.
  std::optional<Band> band{};
  /// Assume G- = 0. Less noise on a passive grid, and a wrong answer on a converter.
  bool symmetric = false;
  /// Assume whole periods of a steady state, so that no transient is fitted.
  bool periodic = false;
  /// Signed frequencies in Hz. The spectral line nearest to each is left out of every fit.
  std::vector<double> exclude{};
  Solver solver = Solver::automatic;
  /// When absent, OpenMP's default. The result does not depend on it.
  std::optional<int> threads{};
  Quantity quantity = Quantity::impedance;
  /// Seconds by which va, vb, vc, ia, ib and ic lag the truth. For dq input, also give `f0`, unless
  /// the lag arose after the Park transform.
  std::array<double, 6> skew{};
  /// Factors that va, vb, vc, ia, ib and ic are multiplied by.
  std::array<double, 6> gain{1.0, 1.0, 1.0, 1.0, 1.0, 1.0};
  CurrentDirection current_direction = CurrentDirection::in;
  /// Hz in the dq frame above which no value is valid, as for samples that were interpolated.
  std::optional<double> valid_up_to{};
  /// The excitation is a switching event on the side that the current comes from.
  bool event = false;
  /// For three-phase input. `band`, `exclude` and the result are in this frame.
  Frame frame = Frame::dq;

  bool operator==(const Options&) const = default;
};

}  // namespace gridz
