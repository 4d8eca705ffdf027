#pragma once

#include <memory>

#include "support/numbers.hpp"

namespace gridz::detail {

/// The unscaled forward DFT of one length, in O(N log N) for every length of 2 or more.
class Fft {
 public:
  /// From this length up, one transform is shared between the workers.
  static constexpr Index threaded_from = 1 << 15;

  static std::unique_ptr<Fft> plan(Index length, int workers);

  Fft() = default;
  Fft(const Fft&) = delete;
  Fft& operator=(const Fft&) = delete;
  virtual ~Fft() = default;

  /// `in` and `out` must not overlap. Allocates nothing.
  virtual void forward(const Complex* in, Complex* out) = 0;
};

}  // namespace gridz::detail
