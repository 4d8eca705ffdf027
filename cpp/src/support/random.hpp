#pragma once

// Random numbers from integer arithmetic alone. The distributions of <random> differ between
// standard libraries, so a seed would not name one run.

#include <cmath>
#include <cstdint>

#include "support/numbers.hpp"

namespace gridz::detail {

/// One step of the SplitMix64 generator.
inline std::uint64_t random_bits(std::uint64_t& state) noexcept {
  state += 0x9e3779b97f4a7c15U;
  std::uint64_t bits = (state ^ (state >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

enum class Stream : std::uint64_t { excitation, noise };

/// A state for `random_bits`, unrelated to that of any other seed or stream.
inline std::uint64_t random_state(std::uint64_t seed, Stream stream) noexcept {
  std::uint64_t state = random_bits(seed) + static_cast<std::uint64_t>(stream);
  return random_bits(state);
}

/// In (0, 1].
inline double uniform(std::uint64_t& state) noexcept {
  return static_cast<double>((random_bits(state) >> 11U) + 1U) * 0x1p-53;
}

/// Two independent standard normal values, by Box and Muller's method.
inline Complex normal_pair(std::uint64_t& state) noexcept {
  const double radius = std::sqrt(-2.0 * std::log(uniform(state)));
  return radius * phasor(uniform(state));
}

}  // namespace gridz::detail
