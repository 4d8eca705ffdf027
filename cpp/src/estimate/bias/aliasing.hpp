#pragma once

#include <array>

#include "signal/spectra.hpp"

namespace gridz::detail {

/// Bounds the error from what a recorder folded down from above the Nyquist frequency. Where that
/// is the image of a sampled excitation, it is coherent with the lines that it lands on, and no
/// residual shows it. But the way that the spectra fall towards Nyquist says how much lies beyond.
class Aliasing {
 public:
  Aliasing() = default;
  /// `f0` and the `fundamental`'s place are in bins. `event` says that the excitation is a single
  /// one.
  Aliasing(const Spectra& spectra, double f0, Index fundamental, bool event);

  /// Relative, at a `height` from 0 to 1, which is the Nyquist frequency.
  [[nodiscard]] double error(double height) const;

 private:
  static constexpr Index steps = 50;

  std::array<double, steps + 1> errors_{};
};

}  // namespace gridz::detail
