#pragma once

#include <bit>
#include <cstddef>

#include "support/buffer.hpp"

namespace gridz::detail {

/// exp(j 2 pi n step) for n in [0, count), as a product of two tables of about sqrt(count) entries.
/// Unlike a running product, its error does not grow with n.
class PhasorTable {
 public:
  PhasorTable(Index count, double step)
      : shift_(static_cast<int>(std::bit_width(static_cast<std::size_t>(count)) / 2)),
        fine_(Index{1} << shift_),
        coarse_((count >> shift_) + 1) {
    set_step(step);
  }

  /// `step` is in turns.
  void set_step(double step) {
    for (Index n = 0; n < fine_.size(); ++n) {
      fine_[n] = phasor(step * static_cast<double>(n));
    }
    for (Index n = 0; n < coarse_.size(); ++n) {
      coarse_[n] = phasor(step * static_cast<double>(n << shift_));
    }
  }

  Complex operator[](Index n) const { return coarse_[n >> shift_] * fine_[n & (fine_.size() - 1)]; }

 private:
  int shift_;
  Buffer<Complex> fine_;
  Buffer<Complex> coarse_;
};

}  // namespace gridz::detail
