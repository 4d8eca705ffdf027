#pragma once

#include <algorithm>
#include <array>

#include "model/settings.hpp"

namespace gridz::detail {

/// Bounds the error from what a recorder folded down from above the Nyquist frequency. Where that
/// is the image of a sampled excitation, it is coherent with the lines that it lands on, and no
/// residual shows it. But the way that the spectra fall towards Nyquist says how much lies beyond.
class Aliasing {
 public:
  Aliasing() = default;
  /// The worst of several ports or recordings.
  Aliasing(const Settings& settings, std::span<const Spectra> sources);

  /// Relative, at a signed bin.
  [[nodiscard]] double error(Index bin) const {
    const double place = static_cast<double>(std::abs(bin)) * steps_per_bin_;
    const auto below = std::min(static_cast<Index>(place), steps - 1);
    return errors_[below] +
           (place - static_cast<double>(below)) * (errors_[below + 1] - errors_[below]);
  }

 private:
  static constexpr Index steps = 50;  // up to the Nyquist frequency

  /// `f0` and the `fundamental`'s place are in bins. `event` says that the excitation is one.
  void allow_for(const Spectra& spectra, double f0, Index fundamental, bool event);

  double steps_per_bin_ = 0.0;
  std::array<double, steps + 1> errors_{};
};

}  // namespace gridz::detail
