#pragma once

#include <span>

#include "support/signed_array.hpp"

namespace gridz::detail {

/// The power of each line under a Hann window, and the floor that its peaks stand on.
class PowerProfile {
 public:
  /// For the lines within `top` of zero, which lie `spacing` Hz apart.
  PowerProfile(Index top, double spacing);

  /// Without `floors`, only the powers and their peaks are known afterwards.
  void measure(std::span<const Complex> spectrum, bool floors = true);

  [[nodiscard]] Index top() const { return powers_.top(); }
  /// 0 beyond the top.
  double operator[](Index bin) const { return std::abs(bin) <= top() ? powers_[bin] : 0.0; }
  [[nodiscard]] bool peaks_at(Index bin) const;

  /// The mean power of the lines around `bin`, without a few peaks.
  [[nodiscard]] double level(Index bin) const { return block_of(bin).level; }
  /// The same between peaks, even where those are as many as a comb has.
  [[nodiscard]] double floor(Index bin) const { return block_of(bin).floor; }
  /// The same over several hundred hertz, so that a cluster of tones stands above it too.
  [[nodiscard]] double wide_floor(Index bin) const { return block_of(bin).wide_floor; }
  /// The strongest line within as many hertz.
  [[nodiscard]] double wide_peak(Index bin) const { return block_of(bin).wide_peak; }
  [[nodiscard]] double peak() const { return peak_; }

 private:
  struct Block {
    double own_floor;
    double level;
    double own_peak;
    double floor;
    double wide_floor;
    double wide_peak;
  };

  /// The members that depend on no other block, for a few from `first` on.
  void measure_blocks(Index first, Index count, bool floors);
  [[nodiscard]] const Block& block_of(Index bin) const {
    // An integer division would cost more than all else that callers do for a bin.
    const Index place = bin + blocks_.top() * width_ + width_ / 2;
    return blocks_[static_cast<Index>((static_cast<double>(place) + 0.5) * inverse_width_) -
                   blocks_.top()];
  }

  Index width_;  // lines in a block; one is centred on bin 0
  double inverse_width_ = 1.0 / static_cast<double>(width_);
  double peak_ = 0.0;
  SignedArray<double> powers_;
  SignedArray<Block> blocks_;
};

}  // namespace gridz::detail
