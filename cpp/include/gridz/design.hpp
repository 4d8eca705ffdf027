#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "gridz/identify.hpp"

namespace gridz {

/// What a measurement must cover, and how much it may disturb.
struct DesignOptions {
  Band band{};  ///< Hz in the dq frame
  /// The most rms of the dq voltage about its mean, over the size of that mean. It includes what
  /// the grid has without any excitation.
  double distortion = 0.0;
  double duration = 1.0;  ///< s. With `accuracy`, only where the search starts.
  /// The `error` that is wanted. It sets the duration.
  std::optional<double> accuracy{};
  /// The most that |d + jq| may reach, in the unit of the pilot's excitation.
  std::optional<double> peak{};
  std::uint64_t seed = 0;  ///< Picks the phases of the tones.
};

struct ExcitationPlan {
  /// One period as d + jq, at the pilot's rate and in the unit of its excitation.
  std::vector<std::complex<double>> signal;
  /// The pilot's impedance and warnings, with the `std_error` and `valid` to expect.
  Estimate predicted;
  double distortion = 0.0;  ///< To expect. It is below the budget where `peak` binds.
  /// The relative std that 95 % of the band's excited frequencies stay within.
  double error = 0.0;
  /// Whether the prediction needs the signal to be given to `identify` as its excitation.
  bool needs_log = false;
};

/// Shapes a multisine so that the relative error is even over the band. `pilot` is a short
/// recording with its injected signal, and `options` are those to identify it with. Frequencies at
/// which the pilot is not valid get no power, nor those above fs / 3. A signal has at most
/// `max_multisine_period` samples. Throws InputError, also for a budget that cannot be met.
[[nodiscard]] ExcitationPlan design_excitation(const Recording& pilot, double fs,
                                               const DesignOptions& design,
                                               const Options& options = {});

/// Plays a signal over and over, a sample at a time. It neither copies nor allocates.
class Playback {
 public:
  /// `signal` must outlive this. An empty one plays zeros.
  explicit Playback(std::span<const std::complex<double>> signal) noexcept : signal_(signal) {}

  std::complex<double> next() noexcept {
    position_ = position_ < signal_.size() ? position_ : 0;
    return signal_.empty() ? 0.0 : signal_[position_++];
  }

 private:
  std::span<const std::complex<double>> signal_;
  std::size_t position_ = 0;
};

}  // namespace gridz
