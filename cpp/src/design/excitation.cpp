#include "gridz/excitation.hpp"

#include <algorithm>
#include <array>

#include "signal/crest.hpp"
#include "support/random.hpp"
#include "support/text.hpp"

namespace gridz {
namespace {

using namespace detail;

constexpr int fewest_bits = 3;

/// For 3 to 32 bits, the inner exponents of a primitive polynomial x^bits + ... + 1.
constexpr std::array<std::array<int, 3>, 30> exponents{{
    {2},       {3},       {3},       {5},       {6},  {6, 5, 4},    {5},  {7},
    {9},       {6, 4, 1}, {4, 3, 1}, {5, 3, 1}, {14}, {15, 13, 4},  {14}, {11},
    {6, 2, 1}, {17},      {19},      {21},      {18}, {23, 22, 17}, {22}, {6, 2, 1},
    {5, 2, 1}, {25},      {27},      {6, 4, 1}, {28}, {22, 2, 1},
}};

double checked_amplitude(double amplitude) {
  if (!(amplitude >= 0.0 && std::isfinite(amplitude))) {
    refuse("amplitude must be finite and not negative, not ", amplitude);
  }
  return amplitude;
}

double signed_by(std::uint64_t bits, double amplitude) {
  return (bits & 1U) != 0 ? amplitude : -amplitude;
}

double peak_of(const std::vector<Complex>& signal) {
  double peak = 0.0;
  for (const Complex x : signal) {
    peak = std::max({peak, std::abs(x.real()), std::abs(x.imag())});
  }
  return peak;
}

}  // namespace

RandomBinary::RandomBinary(double amplitude, std::uint64_t seed)
    : amplitude_(checked_amplitude(amplitude)), state_(random_state(seed, Stream::excitation)) {}

std::complex<double> RandomBinary::next() noexcept {
  const std::uint64_t bits = random_bits(state_);
  return {signed_by(bits >> 63U, amplitude_), signed_by(bits >> 62U, amplitude_)};
}

MaximumLengthBinary::MaximumLengthBinary(double amplitude, int bits, std::uint64_t seed)
    : amplitude_(checked_amplitude(amplitude)) {
  if (bits < fewest_bits || bits > 32) {
    refuse("bits must be from ", fewest_bits, " to 32, not ", bits);
  }
  period_ = static_cast<std::uint32_t>((std::uint64_t{1} << bits) - 1);
  // q takes the reciprocal polynomial. A delayed copy of d would be fully coherent with it.
  d_.taps = q_.taps = 1U << (bits - 1);
  for (const int exponent : exponents[bits - fewest_bits]) {
    if (exponent != 0) {
      d_.taps |= 1U << (exponent - 1);
      q_.taps |= 1U << (bits - exponent - 1);
    }
  }
  std::uint64_t random = random_state(seed, Stream::excitation);
  d_.state = static_cast<std::uint32_t>(1 + random_bits(random) % period_);
  q_.state = static_cast<std::uint32_t>(1 + random_bits(random) % period_);
}

std::complex<double> MaximumLengthBinary::next() noexcept {
  const auto shift = [this](Register& axis) {
    const std::uint32_t bit = axis.state & 1U;
    axis.state = (axis.state >> 1U) ^ (bit * axis.taps);
    return signed_by(bit, amplitude_);
  };
  return {shift(d_), shift(q_)};
}

Multisine::Multisine(double amplitude, std::size_t period, double fs, Band band,
                     std::uint64_t seed) {
  checked_amplitude(amplitude);
  if (period < 3 || period > max_multisine_period) {
    refuse("the period of a multisine must be from 3 to ", max_multisine_period, " samples, not ",
           period);
  }
  if (!(fs > 0.0 && std::isfinite(fs))) {
    refuse("the sample rate fs must be positive and finite, in Hz, not ", fs);
  }
  const auto length = static_cast<Index>(period);
  const double spacing = fs / static_cast<double>(length);
  constexpr double slack = 1e-6;  // of a line, so that rounding drops no end of the band
  std::vector<double> amplitudes(length);
  for (Index k = 1; 2 * k < length; ++k) {
    const auto line = static_cast<double>(k);
    if (line >= band.low / spacing - slack && line <= band.high / spacing + slack) {
      amplitudes[k] = amplitudes[length - k] = 1.0;
    }
  }
  if (std::ranges::max(amplitudes) == 0.0) {
    refuse("the band from ", band.low, " to ", band.high, " Hz holds no multiple of ", spacing,
           " Hz between 0 and fs / 2");
  }
  constexpr int rounds = 40;
  samples_ = signal_of(low_crest_lines(amplitudes, Peak::of_each_axis, rounds,
                                       random_state(seed, Stream::excitation)));
  std::reverse(samples_.begin() + 1, samples_.end());  // a seed keeps its signal across releases
  const double peak = peak_of(samples_);
  for (Complex& x : samples_) {
    x = x / peak * amplitude;
  }
}

std::complex<double> Multisine::next() noexcept {
  const Complex sample = samples_[position_];
  position_ = position_ + 1 == samples_.size() ? 0 : position_ + 1;
  return sample;
}

}  // namespace gridz
