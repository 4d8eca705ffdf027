#pragma once

#include <cstdint>

#include "kernel/windows.hpp"
#include "survey/power_profile.hpp"
#include "survey/survey.hpp"

namespace gridz::detail {

/// Where more of the input than this is noise, the correction for it outweighs the data.
inline constexpr double most_noise_share = 0.5;

/// In power. Even in exact data, input this far below its neighbours is leakage or aliasing.
inline constexpr double dynamic_range = 1e-7;

/// Where the excitation is: what each line counts for in a window, and which bins it reaches.
class ExcitationMap {
 public:
  /// For the lines within `top` of zero, which lie `spacing` Hz apart.
  ExcitationMap(Index top, double spacing, int recordings);

  void count_lines(const Survey& survey);
  /// Call it after `count_lines`, for every port. `noise` is the most that a line of `input` has.
  void narrow_reach(std::span<const Complex> input, double noise, const Survey& survey);

  [[nodiscard]] Index top() const { return counts_.top(); }
  /// From 0 to 1.
  [[nodiscard]] const SignedArray<double>& counts() const { return counts_; }
  /// Their sum.
  [[nodiscard]] double count(kernel::Window window) const;
  /// How many bins there are to a line, on average.
  [[nodiscard]] int sparsity() const { return sparsity_; }
  /// Whether a value at `bin` would be measured or interpolated, and not extrapolated.
  [[nodiscard]] bool reaches(Index bin) const { return reached_[std::abs(bin)] != 0; }
  [[nodiscard]] bool reaches_any(Index first, Index last) const;
  /// Whether the bin belongs to a tone with a gap that is not bridged on each side.
  [[nodiscard]] bool is_isolated(Index bin) const;

 private:
  void reach_between_tones(std::span<const Complex> input, const Survey& survey);
  void reach_main_lobes(std::span<const Complex> input, const Survey& survey);
  void reach_dense_lines(std::span<const Complex> input, double noise);

  double spacing_;
  int recordings_;
  int sparsity_ = 1;
  SignedArray<double> counts_;
  SignedArray<double> sums_;  // of the counts below each bin
  PowerProfile profile_;
  Buffer<std::uint8_t> reached_;
};

}  // namespace gridz::detail
