#pragma once

// The amplitude-invariant Park transform, which section II-A of the paper starts from:
//
//     x_d + j x_q = (2/3) (a + b exp(j 2 pi / 3) + c exp(-j 2 pi / 3)) exp(-j theta)
//
// The result is the complex signal of its equation (1).

#include <array>
#include <span>

#include "signal/phase_track.hpp"
#include "signal/phasor_table.hpp"

namespace gridz::detail {

/// The first factor: alpha + j beta.
inline Complex space_vector(double a, double b, double c) {
  return {((a - b) + (a - c)) * (1.0 / 3.0), (b - c) * std::numbers::inv_sqrt3};
}

/// The space vectors of (N, 3) phase samples times their three gains.
void clarke(std::span<const double> abc, std::span<const double> gain, std::span<Complex> vectors);

/// The second factor, up to the constant angle that puts d on the mean voltage.
class Park {
 public:
  struct Frame {
    double f0;             ///< the mean frequency, in turns per sample
    Index followed_lines;  ///< on each side of 0 Hz: the frame moved with the voltage at these
  };

  explicit Park(Index samples) : phasors_(samples, 0.0), track_(samples) {}

  /// Turns the space vectors of voltage and current in place. theta rises by `f0` turns per sample.
  /// With `follow` it also keeps up with a grid whose frequency wanders.
  Frame turn(std::array<std::span<Complex>, 2> signals, double f0, bool follow);

  /// exp(-j theta) at sample `n` of the last turn.
  [[nodiscard]] Complex operator[](Index n) const {
    return followed_ ? phasors_[n] * std::polar(1.0, -track_[n]) : phasors_[n];
  }

 private:
  PhasorTable phasors_;
  PhaseTrack track_;
  bool followed_ = false;
};

}  // namespace gridz::detail
