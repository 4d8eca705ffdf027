#pragma once

#include <vector>

#include "model/window_batch.hpp"

namespace gridz::detail {

/// The moments of blocks of lines, whose size doubles from level to level. A parent's are a fixed
/// linear map of its children's, so each line is summed once, and a window costs the same at any
/// width.
class MomentTree {
 public:
  /// For numerators up to `degree`, and blocks up to `largest` lines, which is a power of two. They
  /// tile the lines [-edge, edge).
  MomentTree(const Settings& settings, int degree, Index largest, Index edge);

  /// `batches` has one for each worker, set to the lines.
  void build(std::span<const WindowBatch> batches);

  /// Adds a window to `batch`. Blocks of a leaf's size or more must be max_blocks of the tree's
  /// own.
  void add_window(kernel::Window window, Index block_size, WindowBatch& batch) const;

 private:
  [[nodiscard]] double* block(std::size_t level, Index place) const {
    return &levels_[level][place * shape_.degrees * shape_.width];
  }

  const kernel::Kernels& kernels_;
  kernel::MomentShape shape_;
  Index leaf_;  // lines
  Index edge_;
  std::vector<Buffer<double>> levels_;
  std::vector<double> to_parent_;  // (degrees, 2 children, degrees)
  std::vector<double> to_window_;  // (max_blocks, degrees, degrees)
};

}  // namespace gridz::detail
