#pragma once

#include "kernel/kernel.hpp"
#include "support/parallel.hpp"
#include "support/signed_array.hpp"

namespace gridz::detail {

/// The moments of blocks of lines, which double in width along with the windows.
class BlockSums {
 public:
  /// For the lines within `top` of zero.
  BlockSums(Index top, const kernel::Kernels& kernels)
      : kernels_(kernels),
        top_(top),
        first_(top_for(least_width)),
        second_(top_for(2 * least_width)) {}

  /// Call it when the lines have changed.
  void clear() { blocks_ = {}; }

  /// For windows of `radius`, on multiples of `stride`. None if they are narrow, or no whole
  /// blocks. Between two calls of `clear`, the radius must not fall.
  kernel::Blocks for_windows(int radius, int stride, const kernel::WindowData& lines) {
    int width = least_width;
    for (; radius > most_per_side * width; width *= 2) {
    }
    if (radius < least_per_side * width || radius % width != 0 || stride % width != 0) {
      return {};
    }
    if (blocks_.width == 0) {
      blocks_ = {least_width, top_for(least_width), &first_[0]};
      fill([&](Index begin, Index end) { kernels_.sum_lines(blocks_, lines, begin, end); });
    }
    while (blocks_.width < width) {
      const kernel::Blocks halves = blocks_;
      blocks_ = {2 * halves.width, top_for(2 * halves.width),
                 halves.zeroth == &first_[0] ? &second_[0] : &first_[0]};
      fill([&](Index begin, Index end) { kernels_.join_blocks(blocks_, halves, begin, end); });
    }
    return blocks_;
  }

 private:
  static constexpr int least_width = kernel::Blocks::least_width;
  static constexpr int least_per_side = 12;  // with fewer, their weights would be too coarse
  static constexpr int most_per_side = kernel::Blocks::most_per_side;

  [[nodiscard]] Index top_for(int width) const { return top_ / width + 2; }

  void fill(Callback<Index, Index> body) const {
    const Index top = blocks_.top;
    parallel_pieces(2 * top + 1, 64, [&](Index begin, Index end) { body(begin - top, end - top); });
  }

  const kernel::Kernels& kernels_;
  Index top_;
  // They take turns, and the first holds the narrowest blocks.
  SignedArray<kernel::Block> first_;
  SignedArray<kernel::Block> second_;
  kernel::Blocks blocks_{};
};

}  // namespace gridz::detail
