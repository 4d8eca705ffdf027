#include "fit/moment_tree.hpp"

#include <algorithm>
#include <bit>

#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

/// Of `parts` equal pieces of an interval, takes number `part`. Writes the interval's Chebyshev
/// polynomials as series in the piece's, to rows that lie `stride` apart and start as zeros.
void fill_shift(int part, int parts, Index degrees, Index stride, double* rows) {
  const double centre = (2.0 * part + 1.0) / parts - 1.0;
  const double scale = 1.0 / parts;
  rows[0] = 1.0;
  // T_n = 2 x T_(n-1) - T_(n-2), with x = centre + scale T_1. The first step has half of that.
  for (Index n = 1; n < degrees; ++n) {
    double* const row = rows + n * stride;
    for (Index d = 0; d < n; ++d) {
      const double before = (n == 1 ? 0.5 : 1.0) * row[d - stride];
      row[d] += 2.0 * centre * before - (n == 1 ? 0.0 : row[d - 2 * stride]);
      row[d + 1] += scale * before;
      row[std::abs(d - 1)] += scale * before;
    }
  }
}

}  // namespace

MomentTree::MomentTree(const Settings& settings, int degree, Index largest, Index edge)
    : kernels_(*settings.kernels),
      shape_(moment_shape(settings, degree)),
      // More signals get larger leaves, so that the memory per line stays the same.
      leaf_(static_cast<Index>(std::bit_floor(static_cast<std::size_t>(shape_.width)))),
      edge_(edge) {
  const Index degrees = shape_.degrees;
  for (Index size = leaf_; size <= largest; size *= 2) {
    levels_.emplace_back(2 * edge / size * degrees * shape_.width);
  }
  to_parent_.resize(2 * degrees * degrees);
  to_window_.resize(kernel::max_blocks * degrees * degrees);
  for (int child = 0; child < 2; ++child) {
    fill_shift(child, 2, degrees, 2 * degrees, &to_parent_[child * degrees]);
  }
  for (int part = 0; part < kernel::max_blocks; ++part) {
    fill_shift(part, kernel::max_blocks, degrees, degrees, &to_window_[part * degrees * degrees]);
  }
}

void MomentTree::build(std::span<const WindowBatch> batches) {
  if (levels_.empty()) {
    return;
  }
  // Each task takes one of the largest blocks, and finishes it while that is in the cache.
  const Index leaves = Index{1} << (levels_.size() - 1);
  parallel_for(2 * edge_ / (leaves * leaf_), [&](Index task, int worker) {
    for (Index leaf = task * leaves; leaf < (task + 1) * leaves; ++leaf) {
      batches[worker].sum_blocks({leaf * leaf_ - edge_, leaf_}, leaf_, block(0, leaf));
      Index child = leaf;
      for (std::size_t level = 1; level < levels_.size() && child % 2 == 1; ++level, child /= 2) {
        kernels_.multiply({shape_.degrees, 2 * shape_.degrees, shape_.width, to_parent_.data(),
                           block(level - 1, child - 1), block(level, child / 2)});
      }
    }
  });
}

void MomentTree::add_window(kernel::Window window, Index block_size, WindowBatch& batch) const {
  if (levels_.empty() || block_size < leaf_) {
    batch.add_lines(window);
    return;
  }
  const auto [degrees, width] = shape_;
  const std::size_t level = std::countr_zero(static_cast<std::size_t>(block_size / leaf_));
  const Index first = (window.first + edge_) / block_size;
  double* const moments = batch.add(window);
  for (Index n = 0; n < kernel::max_blocks; ++n) {
    kernels_.multiply({degrees, degrees, width, &to_window_[n * degrees * degrees],
                       block(level, first + n), moments + n * degrees * width});
  }
}

}  // namespace gridz::detail
