#pragma once

// Wideband signals to add to a converter's voltage reference. Each call of next() gives one sample
// as d + jq, and neither allocates nor throws. On each axis the peak is `amplitude`, and the two
// axes are uncorrelated, which an asymmetric grid needs. Constructors throw InputError.

#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "gridz/error.hpp"
#include "gridz/options.hpp"

namespace gridz {

inline constexpr std::size_t max_multisine_period = std::size_t{1} << 20U;

/// Independent random signs. It is white, and suits a recording of any length.
class RandomBinary {
 public:
  explicit RandomBinary(double amplitude, std::uint64_t seed = 0);
  std::complex<double> next() noexcept;

 private:
  double amplitude_;
  std::uint64_t state_;
};

/// Two different maximum-length sequences. Over a period, each has a flat spectrum.
class MaximumLengthBinary {
 public:
  /// `bits` is the length of the shift registers, from 3 to 32. The seed picks their start.
  MaximumLengthBinary(double amplitude, int bits, std::uint64_t seed = 0);
  std::complex<double> next() noexcept;
  /// 2^bits - 1 samples.
  [[nodiscard]] std::size_t period() const noexcept { return period_; }

 private:
  struct Register {
    std::uint32_t taps = 0;
    std::uint32_t state = 0;
  };
  double amplitude_;
  std::uint32_t period_ = 0;
  Register d_;
  Register q_;
};

/// Equal tones on every multiple of fs / period within a band, 0 Hz and fs / 2 excepted. Their
/// phases start random and are then adjusted for a low crest factor. It stores one period.
class Multisine {
 public:
  /// `period` is in samples. `fs` and `band` are in Hz.
  Multisine(double amplitude, std::size_t period, double fs, Band band, std::uint64_t seed = 0);
  std::complex<double> next() noexcept;
  [[nodiscard]] std::size_t period() const noexcept { return samples_.size(); }

 private:
  std::vector<std::complex<double>> samples_;
  std::size_t position_ = 0;
};

}  // namespace gridz
